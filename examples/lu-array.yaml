systole: 1
name: lu-array
description: fp64 LU by blocks of 10 in a Virtex-II Pro, where zero blocks keep the deep pipelines in step.
technology: virtex2pro
clock: 100 MHz
blocks:
  bank:  { type: dram, bandwidth: 3.2 GB/s }
  array: { type: lu-array, block: 10, stack: 51 }
wires:
  - bank -> array.a
  - array.c -> bank
workload:
  # The paper's formula gives 0.46 ms here, as its formulaCycles. The timeline shows why the machine takes longer.
  - { name: factor, op: lu, n: 100 }
sweep:
  array.block: [4, 5, 8, 10]
  bank.bandwidth: [800 MB/s, 1.6 GB/s, 3.2 GB/s]
