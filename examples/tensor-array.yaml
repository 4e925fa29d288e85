systole: 1
name: tensor-array
description: Two layers of a small network on a stack of tori, where a larger image or more planes cost area and save tiles.
blocks:
  dram:    { type: dram, bandwidth: 25.6 GB/s }
  inputs:  { type: sram, size: 16 KiB }
  filters: { type: sram, size: 4 KiB }
  outputs: { type: sram, size: 32 KiB }
  stack:   { type: tensor-array, width: 12, height: 12, planes: 4 }
wires:
  - dram -> inputs -> stack.a
  - dram -> filters -> stack.b
  - stack.c -> outputs -> dram
workload:
  - { name: conv1, op: conv2d, height: 12, width: 12, channels: 3, filters: 4, kernel: 3, padding: 1, bias: true, activation: relu }
  - { name: conv2, op: conv2d, input: conv1.result, rescale: 9, filters: 8, kernel: 5, padding: 2, activation: relu, pool: 2 }
sweep:
  stack.width+stack.height: [6, 8, 12]
  stack.planes: [2, 4, 8]
