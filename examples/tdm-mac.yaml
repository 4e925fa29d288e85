systole: 1
name: tdm-mac
description: A fused 32-bit MAC whose tree and adder follow the bits' arrival times, so that the addend costs no delay.
technology: asic-45nm # xor-delay gives the delays in the units of the paper
blocks:
  mac: { type: mac, input: uint32, accumulator: uint64, tree: tdm, finalAdder: hybrid, fused: true }
workload:
  - { name: multiply-add, op: multiply-add, n: 256, range: 2000000000 }
