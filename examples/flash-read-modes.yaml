systole: 1
name: flash-read-modes
description: Twelve pages from a serial NAND; the sweep sets its four read modes on one chart.
clock: 104 MHz
blocks:
  flash: { type: nand-flash, readMode: continuous, ecc: bch, busWidth: 4 }
workload:
  - { name: read, op: read-pages, pages: 12 }
sweep:
  flash.readMode: [page, cache, cache-ecc, continuous]
  flash.busWidth: [1, 2, 4]
