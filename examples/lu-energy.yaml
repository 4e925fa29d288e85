systole: 1
name: lu-energy
description: The energy of LU against block size and pipeline depth; small blocks pay in memory traffic, and large blocks and deep units in zero blocks.
# With no clock given, each point runs as fast as its units allow. Each takes the shortest stack that covers them.
blocks:
  bank:  { type: sram, size: 512 KiB }
  array: { type: lu-array, format: fp32, block: 12, pipeline: medium }
wires:
  - bank -> array.a
  - array.c -> bank
workload:
  - { name: factor, op: lu, n: 240 }
sweep:
  array.block: [4, 6, 8, 12, 16, 20, 24, 30, 40]
  array.pipeline: [shallow, medium, deep]
