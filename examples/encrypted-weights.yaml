systole: 1
name: encrypted-weights
description: Encrypted weights come from a serial NAND with bit errors, and the array waits for the flash.
clock: 200 MHz
blocks:
  flash:   { type: nand-flash, readMode: continuous, ecc: bch, bitErrors: 2 }
  des:     { type: des, implementation: pipelined, key: 0E329232EA6D0D73 }
  weights: { type: sram, size: 16 KiB }
  scratch: { type: sram, size: 64 KiB }
  array:   { type: systolic-array, rows: 16, cols: 16, dataflow: ws }
wires:
  - flash -> des -> weights -> array.b
  - scratch -> array.a
  - array.c -> scratch
workload:
  - { name: fc1, op: gemm, m: 8, n: 128, k: 256 }
  # The int32 sums of fc1 are shifted down to int8.
  - { name: fc2, op: gemm, a: fc1.result, rescale: 11, n: 96 }
sweep:
  flash.busWidth: [1, 2, 4]
  des.implementation: [software, modules, pipelined]
