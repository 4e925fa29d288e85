systole: 1
name: cgra
description: A convolution mapped onto a ring of units, with four columns on one pipeline or on four.
blocks:
  dram:    { type: dram, bandwidth: 12.8 GB/s }
  inputs:  { type: sram, size: 16 KiB }
  outputs: { type: sram, size: 16 KiB }
  fabric:  { type: cgra, units: 8, topology: ring, columns: 4, multiplexed: true, localMemory: 2 KiB, memory: split }
wires:
  - dram -> inputs -> fabric.a
  - dram -> fabric.b
  - fabric.c -> outputs -> dram
workload:
  - { name: layer, op: conv2d, height: 8, width: 8, channels: 4, filters: 32, kernel: 3, padding: 1 }
sweep:
  fabric.multiplexed: [true, false]
  fabric.topology: [line, ring]
  fabric.units: [4, 8]
