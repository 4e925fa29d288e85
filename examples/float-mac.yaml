systole: 1
name: float-mac
description: A fused fp64 MAC finds the rounding error in 0.1 × 10 − 1, which an unfused one loses.
blocks:
  mac: { type: float-mac, input: fp64, fused: true, stages: 8 }
workload:
  - { name: residue, op: multiply-add, a: [0.1], b: [10], c: [-1] }
  - { name: random, op: multiply-add, n: 256 }
