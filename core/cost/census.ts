import { memoiseByObject } from '../base/memoise.ts'
import { GATE_INPUTS, gateCount } from '../netlist/netlist.ts'
import type { Component } from './component.ts'
import { dspBlocksFor } from './fabric.ts'
import type { Technology } from './technology.ts'

/** How many gates a component has. Registers, memories and an FPGA's hard multipliers are not gates. */
export const census = memoiseByObject((technology: Technology) => {
  const gatesOf: (component: Component) => number = memoiseByObject((component: Component): number => {
    switch (component.kind) {
      case 'cell':
        return Object.hasOwn(GATE_INPUTS, component.cell) ? 1 : 0
      case 'ram':
      case 'off-chip':
        return 0
      case 'netlist':
        return gateCount(component.netlist(technology))
      case 'product':
        return dspBlocksFor(component.bits, component.secondBits ?? component.bits, technology.device) > 0
          ? 0
          : gatesOf(component.logic)
      case 'fabric':
        return gatesOf(component.logic)
      case 'assembly':
        return component.members.reduce((sum, member) => sum + member.count * gatesOf(member.component), 0)
    }
  })
  return gatesOf
})
