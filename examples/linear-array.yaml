systole: 1
name: linear-array
description: A 12×12 product on a line of elements in a Virtex-II; more lanes buy time with slices.
technology: virtex2
clock: 166 MHz
blocks:
  left:    { type: sram, size: 2 KiB }
  right:   { type: sram, size: 2 KiB }
  results: { type: sram, size: 2 KiB }
  array:   { type: linear-array, pes: 12, lanes: 1 }
wires:
  - left -> array.a
  - right -> array.b
  - array.c -> results
workload:
  # Operands of up to 50 keep twelve products within the 16-bit sums.
  - { name: product, op: gemm, m: 12, n: 12, k: 12, range: 50 }
sweep:
  array.pes: [3, 4, 6, 12]
  array.lanes: [1, 2]
