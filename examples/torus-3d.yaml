systole: 1
name: torus-3d
description: A cube of video goes through a 3D cosine transform, block by block, and comes back through its inverse.
blocks:
  dram:    { type: dram, bandwidth: 25.6 GB/s }
  inputs:  { type: sram, size: 16 KiB }
  outputs: { type: sram, size: 16 KiB }
  torus:   { type: torus-3d, size: 4 }
wires:
  - dram -> inputs -> torus.a
  - inputs -> torus.b
  - torus.c -> outputs -> dram
workload:
  - { name: forward, op: transform3d, n: 16, kind: dct }
  - { name: back, op: transform3d, input: forward.result, kind: dct, inverse: true }
sweep:
  torus.size: [2, 4, 8, 16]
