systole: 1
name: matrix-unit
description: One TPU-style unit in bf16, fp8, int8 and int4, at up to four times the rate on the same area.
technology: asic-7nm
blocks:
  dram:    { type: dram, bandwidth: 100 GB/s }
  inputs:  { type: sram, size: 256 KiB }
  weights: { type: sram, size: 64 KiB }
  outputs: { type: sram, size: 256 KiB }
  unit:    { type: matrix-unit, size: 32, format: int8 }
wires:
  - dram -> inputs -> unit.a
  - dram -> weights -> unit.b
  - unit.c -> outputs -> dram
workload:
  - { name: layer, op: gemm, m: 256, n: 64, k: 512 }
sweep:
  unit.format: [bf16, fp8-e4m3, int8, int4]
  unit.size: [16, 32, 64]
