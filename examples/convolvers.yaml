systole: 1
name: convolvers
description: One layer on the three convolvers and on the systolic array, each at its default size and in its own number format.
blocks:
  dram:    { type: dram, bandwidth: 12.8 GB/s }
  inputs:  { type: sram, size: 64 KiB }
  weights: { type: sram, size: 16 KiB }
  outputs: { type: sram, size: 128 KiB }
  engine:  { type: systolic-array }
wires:
  - dram -> inputs -> engine.a
  - dram -> weights -> engine.b
  - engine.c -> outputs -> dram
workload:
  - { name: layer, op: conv2d, height: 28, width: 28, channels: 8, filters: 16, kernel: 3, padding: 1, activation: relu, pool: 2 }
sweep:
  engine.type: [systolic-array, tensor-array, merged-convolver, booth-filter]
