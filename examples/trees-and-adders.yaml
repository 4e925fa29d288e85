systole: 1
name: trees-and-adders
description: The multiplier's tree and final adder set the clock, area and energy of a 16×16 array.
# With no clock given, each point runs as fast as its MAC allows.
blocks:
  mac: { type: mac, input: int8, accumulator: int32, tree: dadda, finalAdder: brent-kung }
  array: { type: systolic-array, rows: 16, cols: 16, dataflow: os }
wires:
  - mac -> array.pe
workload:
  - { name: fc1, op: gemm, m: 64, n: 64, k: 256 }
sweep:
  mac.tree: [array, wallace, dadda, tdm]
  mac.finalAdder: [ripple, carry-skip, carry-select, select-bec, conditional-sum, lookahead, kogge-stone, brent-kung, hybrid]
