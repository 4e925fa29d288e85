systole: 1
name: keyless-entry
description: A key fob and a car agree on two temporary keys, then the fob sends "UNLOCK!!" under the second.
clock: 4 MHz
blocks:
  # Both hold the common key.
  car: { type: des, implementation: modules, key: 133457799BBCDFF1 }
  fob: { type: des, implementation: modules, key: 133457799BBCDFF1 }
workload:
  # Figure 3 of the source, once the car has recognised the fob's number. R0 and R1 are random blocks.
  - { name: send-r0,         op: encrypt, on: car, data: 5A17C3E908B4D26F }
  - { name: receive-r0,      op: decrypt, on: fob, data: send-r0.result }
  - { name: send-r1,         op: encrypt, on: fob, data: C0FFEE1234ABCD77, key: receive-r0.result }
  - { name: receive-r1,      op: decrypt, on: car, data: send-r1.result, key: 5A17C3E908B4D26F }
  - { name: send-command,    op: encrypt, on: fob, data: 554E4C4F434B2121, key: C0FFEE1234ABCD77 }
  - { name: receive-command, op: decrypt, on: car, data: send-command.result, key: receive-r1.result }
sweep:
  car.implementation+fob.implementation: [software, modules, pipelined]
  car.keySchedule+fob.keySchedule: [stepwise, parallel]
