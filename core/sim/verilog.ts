import type { VerilogExport } from '../blocks/structure.ts'
import { Problems } from '../design/reading.ts'
import { matchName, quote, suggest } from '../names.ts'
import { InputError, Refusal } from '../problems.ts'
import { DEFAULT_SEED } from './assemble.ts'
import type { Job } from './job.ts'
import { Simulation } from './simulate.ts'
import { refuseExcess } from './work.ts'

/** A block's Verilog, with a testbench whose vectors are the ops that the workload gives it. */
export function exportVerilog(job: Job, blockId: string, seed = DEFAULT_SEED): VerilogExport {
  const ids = [...job.system.blocks.keys()]
  const block = job.system.blocks.get(matchName(blockId, ids) ?? '')
  if (!block)
    throw new InputError(`there is no block ${quote(blockId)}; ${suggest(blockId, ids)}`, {
      file: job.design.file,
    })
  const problems = new Problems()
  const exported = problems.attempt(block.id, block.placeOf, () => {
    if (!block.hardware.verilog) {
      throw new Refusal(`${block.definition.type} has no Verilog; the integer units and systolic-array have`)
    }
    refuseExcess(job)
    const simulation = new Simulation(job, { seed })
    const vectors = job.steps.flatMap(({ op, block: own }, index) =>
      own === block ? [{ op, operands: simulation.operands(index) }] : [],
    )
    return block.hardware.verilog(block.id, vectors)
  })
  if (!exported) throw new InputError(problems.list)
  return exported
}
