systole: 1
name: fashion
description: How few bits does a small network need to class pictures of clothes, and how much energy do they save?

clock: 500 MHz
blocks:
  dram: { type: dram }
  buffer: { type: sram, size: 32 KiB }
  mac: { type: mac, input: int5, accumulator: int24 }
  array: { type: systolic-array, rows: 16, cols: 16 }
  vector: { type: vector-unit, lanes: 8, format: int16 }

wires:
  - dram -> buffer -> array.a
  - buffer -> array.b
  - array.c -> buffer
  - mac -> array.pe
  - buffer -> vector.a
  - buffer -> vector.b
  - vector.c -> buffer

workload: fashion.onnx
inputs: fashion-pictures.npy
labels: fashion-labels.npy

sweep:
  mac.input: [int3, int4, int5, int6, int8]
  mac.accumulator: [int12, int16, int24]

# The pictures and their labels are the first of the test set of Fashion-MNIST, by Han Xiao, Kashif Rasul and Roland
# Vollgraf of Zalando Research (MIT; see fashion-LICENSE.txt). scripts/train-fashion.ts trains the model.
