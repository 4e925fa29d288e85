systole: 1
name: rbm
description: A Boltzmann machine learns four generated images, with the bits cut off its sums as its random numbers.
blocks:
  memory:  { type: sram, size: 16 KiB }
  machine: { type: rbm, visible: 256, hidden: 9, fractionBits: 8, random: truncated }
wires:
  - memory -> machine.a
  - memory -> machine.b
  - machine.c -> memory
workload:
  - { name: train, op: rbm-train, samples: 4, epochs: 200, rate: 0.1 }
sweep:
  machine.random: [truncated, lfsr]
  machine.fractionBits: [4, 6, 8, 12]
