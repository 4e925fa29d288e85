systole: 1
name: precision
description: What fp64 costs over fp32 and narrower formats in an LU factorisation, and the digits that it buys; sweep by simulation, and chart error against energy.
# An estimate computes no values, so it has no error: systole sweep precision.yaml --mode simulate
blocks:
  memory: { type: sram, size: 160 KiB }
  array:  { type: factor-array, format: fp32, size: 32, gemm: [4, 4, 4] }
wires:
  - memory -> array.a
  - array.c -> memory
workload:
  - { name: factor, op: lu, n: 96 }
sweep:
  array.format: [bf16, fp16, fp32, fp64]
  array.size: [16, 32, 96]
