systole: 1
name: block-array
description: fp64 products on a 400 MB/s memory, where a larger block on chip takes the place of bandwidth.
technology: virtex2pro
clock: 200 MHz
blocks:
  dram:  { type: dram, bandwidth: 400 MB/s }
  array: { type: block-array, pes: 8, localMemory: 72 KiB }
wires:
  - dram -> array.a
  - dram -> array.b
  - array.c -> dram
workload:
  # Small enough to follow cycle by cycle, and to leave the adders waiting.
  - { name: small, op: gemm, m: 8, n: 3, k: 4 }
  - { name: product, op: gemm, m: 192, n: 192, k: 192 }
sweep:
  array.pes: [2, 4, 8, 16]
  array.localMemory: [5 KiB, 18 KiB, 72 KiB, 160 KiB]
