systole: 1
name: inverter
description: Inverting by diagonals, by halves or by way of LDLᵀ; the recursive method does twice the sums, and drains its pipeline far less often.
blocks:
  memory:   { type: sram, size: 16 KiB }
  inverter: { type: inverter, multipliers: 8, method: diagonal }
wires:
  - memory -> inverter.a
  - inverter.c -> memory
workload:
  # A random matrix is triangular or symmetric, as the method needs.
  - { name: invert, op: invert, n: 24 }
sweep:
  inverter.multipliers: [2, 4, 8, 16]
  inverter.method: [diagonal, recursive, ldl]
