systole: 1
name: adders
description: Eight ways to add 32 bits, from the smallest to the fastest.
blocks:
  adder: { type: adder, width: 32, architecture: brent-kung }
workload:
  - { name: sums, op: add, n: 256 }
sweep:
  adder.architecture: [ripple, carry-skip, carry-select, select-bec, conditional-sum, lookahead, kogge-stone, brent-kung]
