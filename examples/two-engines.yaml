systole: 1
name: two-engines
description: Two arrays work at once behind one shared buffer, and contend for the DRAM.
clock: 500 MHz
schedule: parallel
blocks:
  dram:   { type: dram, bandwidth: 12.8 GB/s, latency: 50 ns }
  shared: { type: sram, size: 256 KiB, banks: 4 }
  large:  { type: systolic-array, rows: 32, cols: 32, dataflow: ws }
  small:  { type: systolic-array, rows: 16, cols: 16, dataflow: os }
wires:
  - dram -> shared
  - shared -> large.a
  - shared -> large.b
  - large.c -> shared
  - shared -> small.a
  - shared -> small.b
  - small.c -> shared
workload:
  # One head of attention. The values are not needed until the last product.
  - { name: queries, op: gemm, on: large, m: 64, n: 64, k: 256 }
  - { name: keys,    op: gemm, on: large, m: 64, n: 64, k: 256 }
  - { name: values,  op: gemm, on: small, m: 64, n: 64, k: 256 }
  - { name: scores,  op: gemm, on: large, a: queries.result, b: keys.result, rescale: 11 }
  - { name: mixed,   op: gemm, on: small, a: scores.result, b: values.result, rescale: 10 }
sweep:
  schedule: [sequential, parallel]
  dram.bandwidth: [3.2 GB/s, 6.4 GB/s, 12.8 GB/s, 25.6 GB/s, 51.2 GB/s]
