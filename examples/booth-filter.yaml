systole: 1
name: booth-filter
description: An edge filter over a picture, read once, and what a narrower accumulator saves in area and loses in the result.
blocks:
  frame:  { type: sram, size: 32 KiB }
  edges:  { type: sram, size: 64 KiB }
  filter: { type: booth-filter, kernel: 5, accumulatorBits: 22, lineLength: 128 }
wires:
  - frame -> filter.a
  - frame -> filter.b
  - filter.c -> edges
workload:
  # A Laplacian of Gaussian. Its weights are small, so the dropped bits show; 1000 times larger, they would not.
  - name: edges
    op: conv2d
    input: test-card.png
    weights:
      - - - [0, 0, -1, 0, 0]
          - [0, -1, -2, -1, 0]
          - [-1, -2, 16, -2, -1]
          - [0, -1, -2, -1, 0]
          - [0, 0, -1, 0, 0]
sweep:
  filter.accumulatorBits: [22, 23, 24, 25]
