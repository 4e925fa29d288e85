systole: 1
name: plane-interpolator
description: A shade is interpolated over a tile of pixels, with 2 multipliers for each 4×4 block or with the naive 32.
clock: 250 MHz
blocks:
  tile:   { type: sram, size: 32 KiB }
  shader: { type: plane-interpolator, block: 4, style: supermadd, format: int32 }
wires:
  - tile -> shader.a
  - shader.c -> tile
workload:
  - { name: shade, op: interpolate, width: 64, height: 64, a: 3, b: -2, c: 500, x: 100, y: 200 }
sweep:
  shader.style: [supermadd, naive]
  shader.block: [2, 4, 8]
