systole: 1
name: size-and-dataflow
description: Which size of array, which dataflow and how much buffer suit ResNet-18?
clock: 800 MHz
blocks:
  dram:    { type: dram, bandwidth: 25.6 GB/s }
  inputs:  { type: sram, size: 128 KiB }
  weights: { type: sram, size: 64 KiB }
  outputs: { type: sram, size: 64 KiB }
  array:   { type: systolic-array, rows: 32, cols: 32, dataflow: os }
wires:
  - dram -> inputs -> array.a
  - dram -> weights -> array.b
  - array.c -> outputs -> dram
workload: resnet18
sweep:
  array.dataflow: [os, ws, is]
  array.rows+array.cols: 8..64:x2
  inputs.size+outputs.size: 16KiB..1MiB:x4
