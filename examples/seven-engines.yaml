systole: 1
name: seven-engines
description: One product on all seven matrix engines, each at its default size and in its own number format.
blocks:
  dram:    { type: dram, bandwidth: 12.8 GB/s }
  inputs:  { type: sram, size: 64 KiB }
  weights: { type: sram, size: 64 KiB }
  outputs: { type: sram, size: 64 KiB }
  engine:  { type: systolic-array }
wires:
  - dram -> inputs -> engine.a
  - dram -> weights -> engine.b
  - engine.c -> outputs -> dram
workload:
  # Small operands, so that the sums fit the narrowest accumulator.
  - { name: product, op: gemm, m: 64, n: 64, k: 64, range: 20 }
sweep:
  engine.type: [systolic-array, linear-array, block-array, wavefront-array, matrix-unit, dot-engine, cgra]
