systole: 1
name: sparse-solver
description: Conjugate gradients and Jacobi on a sparse matrix that a local memory fetches once; wide lanes waste their work on short rows.
blocks:
  dram:   { type: dram, bandwidth: 12.8 GB/s }
  local:  { type: sram, size: 256 KiB }
  solver: { type: sparse-solver, lanes: 4, adderLatency: 8, capacity: 1024, hostOverhead: 2 us }
wires:
  - dram -> local -> solver.a
  - dram -> solver.b
  - solver.c -> dram
workload:
  # For a matrix of your own, write "a: matrix.mtx" in place of n and nonzeros.
  # An estimate takes the iterations from here; a simulation finds them.
  - { name: cg, op: solve, method: cg, n: 1000, nonzeros: 11000, iterations: 17 }
  - { name: jacobi, op: solve, method: jacobi, n: 1000, nonzeros: 11000, iterations: 23 }
sweep:
  solver.lanes: [1, 2, 4, 8, 16]
  solver.adderLatency: [4, 8, 14]
