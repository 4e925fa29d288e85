systole: 1
name: dot-engine
description: fp64 dot products whose sums stay in carry-save form, against units that round at every step.
blocks:
  vectors: { type: sram, size: 64 KiB }
  engine:  { type: dot-engine, multipliers: 4, accumulation: merged, terms: 64 }
wires:
  - vectors -> engine.a
  - vectors -> engine.b
  - engine.c -> vectors
workload:
  - { name: sums, op: dot, m: 32, n: 64 }
sweep:
  engine.accumulation: [conventional, merged]
  engine.multipliers: [1, 2, 4, 8]
