systole: 1
name: wavefront-array
description: One bit-serial chip of 20 elements multiplies, adds, transposes and permutes, as its operands instruct it.
clock: 20 MHz
blocks:
  cache: { type: sram, size: 16 KiB, bandwidth: 50 MB/s }
  array: { type: wavefront-array, rows: 4, cols: 5 }
wires:
  - cache -> array.a
  - cache -> array.b
  - array.c -> cache
workload:
  - { name: product, op: gemm, m: 8, n: 10, k: 16 }
  - { name: sum, op: add, m: 4, n: 4 }
  - { name: hadamard, op: multiply, m: 4, n: 4 }
  - { name: turn, op: transpose, a: [[1, 2, 3], [4, 5, 6]] }
  - { name: shuffle, op: permute, a: [[1, 2], [3, 4], [5, 6]], order: [2, 0, 1] }
