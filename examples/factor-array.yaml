systole: 1
name: factor-array
description: Cholesky, LU and QR on one set of operators; without fusion, TRSM pays a DRAM burst for every word of its triangle.
technology: arria10
clock: 232 MHz
blocks:
  dram:  { type: dram, bandwidth: 17 GB/s, burst: 64 B }
  array: { type: factor-array, size: 8, loopLatency: 48, gemm: [4, 4, 4] }
wires:
  - dram -> array.a
  - array.c -> dram
workload:
  # Small enough to be factored on chip, and to follow cycle by cycle.
  - { name: cholesky, op: cholesky, n: 8 }
  - { name: qr, op: qr, m: 8, n: 6 }
  - { name: blocked-lu, op: lu, n: 128 }
  - { name: blocked-qr, op: qr, m: 96, n: 48 }
sweep:
  array.size: [8, 16, 32, 64]
  array.fusion: [true, false]
