systole: 1
name: multiplier
description: A 16-bit Booth multiplier in two stages. Open it to see its dot diagram.
blocks:
  multiplier: { type: multiplier, input: int16, tree: wallace, recoding: booth4, finalAdder: kogge-stone, stages: 2 }
workload:
  - { name: corners, op: multiply, a: [-32768, 32767, -1, 0], b: [-32768, -32768, -1, 12345] }
  - { name: random, op: multiply, n: 256 }
