systole: 1
name: merged-convolver
description: The patent's three filters over a picture in one pass instead of three, and what the lossy merge does to the result.
blocks:
  dram:      { type: dram, bandwidth: 25.6 GB/s }
  image:     { type: sram, size: 32 KiB }
  mac:       { type: mac, input: uint8 }
  convolver: { type: merged-convolver, window: 3, merge: max, lineLength: 128 }
wires:
  - dram -> image -> convolver.a
  - dram -> convolver.b
  - convolver.c -> dram
  - mac -> convolver.pe
workload:
  - name: filters
    op: conv2d
    input: test-card.png
    weights:
      - [[[40, 87, 21], [100, 45, 14], [9, 33, 165]]]
      - [[[7, 45, 56], [25, 30, 212], [120, 2, 27]]]
      - [[[75, 0, 0], [0, 144, 0], [0, 60, 0]]]
sweep:
  convolver.merge: [none, pack, max]
  convolver.window: [3, 5, 6]
