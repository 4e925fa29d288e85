systole: 1
name: edge-16x16
description: Where do the time and the energy go in a 16×16 array behind three buffers and a DRAM?
technology: asic-45nm
clock: 500 MHz
blocks:
  dram:    { type: dram, bandwidth: 12.8 GB/s }
  inputs:  { type: sram, size: 64 KiB }
  weights: { type: sram, size: 64 KiB }
  outputs: { type: sram, size: 32 KiB }
  mac:     { type: mac, input: int8, accumulator: int32 }
  array:   { type: systolic-array, rows: 16, cols: 16, dataflow: ws }
wires:
  - dram -> inputs
  - dram -> weights
  - inputs -> array.a
  - weights -> array.b
  - array.c -> outputs
  - outputs -> dram
  - mac -> array.pe
workload:
  - { name: fc1, op: gemm, m: 128, n: 256, k: 512 }
