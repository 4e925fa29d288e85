systole: 1
name: threaded-mac
description: Interleaved sums keep a pipelined fp32 accumulator full; too few threads leave bubbles.
blocks:
  mac: { type: threaded-mac, threads: 2, stages: 2 }
workload:
  - { name: filters, op: dot, m: 12, n: 64 }
sweep:
  mac.threads: [1, 2, 3, 4]
  mac.stages: [1, 2, 3, 4]
