systole: 1
name: cholesky-trsm
description: Whitening, as a chain in which Cholesky factors a covariance and TRSM takes its factor to solve for 96 samples.
blocks:
  memory: { type: sram, size: 64 KiB }
  array:  { type: factor-array, size: 16, loopLatency: 40, gemm: [4, 4, 4] }
wires:
  - memory -> array.a
  - memory -> array.b
  - array.c -> memory
workload:
  # For a matrix of your own, write "a: covariance.mtx" in place of n.
  - { name: factor, op: cholesky, n: 48 }
  - { name: whiten, op: trsm, a: factor.l, k: 96 }
sweep:
  array.size: [8, 16, 24, 48]
  array.loopLatency: [24, 40, 77]
