systole: 1
name: tpu-v1-sized
description: A 256×256 array with the buffers and bandwidth of TPU v1, which waits for weights until the batch is large.
clock: 700 MHz
blocks:
  dram:         { type: dram, bandwidth: 34 GB/s }
  activations:  { type: sram, size: 24 MiB }
  weights:      { type: sram, size: 256 KiB }
  accumulators: { type: sram, size: 4 MiB }
  array:        { type: systolic-array, rows: 256, cols: 256, dataflow: ws, overlap: true }
wires:
  - activations -> array.a
  - dram -> weights -> array.b
  - array.c -> accumulators
workload:
  - { name: layer, op: gemm, m: 200, n: 1024, k: 2048 }
sweep:
  workload.layer.m: 8..1024:x2
