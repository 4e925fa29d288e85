/** The whole accelerator as one circuit, from which come both its Verilog and its bill of parts. */
import { CircuitBuilder } from '../../rtl/builder.ts'
import type { ArithmeticUnit, Circuit } from '../../rtl/circuit.ts'
import { counted, type Net } from '../../rtl/logic.ts'
import type { Clocking } from '../../rtl/verilog.ts'
import type { Structure, Link } from '../accelerator.ts'
import type { Format } from '../descriptors.ts'
import { Buffers } from './buffers.ts'
import { Controller, Registers } from './control.ts'
import { buildLoader, buildStorer, type Chip } from './dma.ts'
import { buildFeeds } from './feeds.ts'
import { Pass } from './pass.ts'
import { Progress } from './progress.ts'
import { buildResults } from './results.ts'
import { buildVector } from './vector.ts'

export const CLOCKING: Clocking = { clock: 'aclk', reset: 'aresetn', isResetLow: true }

/** The cycles by which the array's last row of sums follows the end of its run. */
function latenessOf({ grid: { rows, after } }: Structure): number {
  return Math.max(0, Math.max(...rows.moments.map(({ cycle }) => cycle)) + rows.delay - after.run)
}

function chipOf(unit: ArithmeticUnit, link: Link, format: Format, late: number): Chip {
  const circuit = new CircuitBuilder(unit)
  const registers = new Registers(circuit)
  const controller = new Controller(circuit, format, registers)
  return { circuit, link, registers, controller, progress: new Progress(circuit, registers.go, late) }
}

export function circuitOf(structure: Structure, format: Format): Circuit {
  const { grid, vector: unit, busBytes, rams } = structure
  const chip = chipOf(grid.mac, structure, format, latenessOf(structure))
  const { circuit, registers, controller, progress } = chip
  const buffers = new Buffers(circuit, rams)
  const pass = new Pass(chip, structure)
  const made = grid.build(circuit, buildFeeds(chip, structure, pass, buffers))
  const { outflow, pending } = buildResults(chip, structure, pass, buffers, made)
  const vector = unit && buildVector(chip, structure, unit, pass, buffers)
  const outflows = vector ? [outflow, vector.outflow] : [outflow]
  const { and, or, not, named } = progress.logic
  const { isUnderWay, vectorIsBusy, vectorEnds } = progress.flags
  const endsRun = named('ends_run', or(pass.endsRun, vector ? vectorEnds : 0))
  const loader = buildLoader(chip, endsRun)
  const storer = buildStorer(chip, pending, (address, enable): Net[] => {
    const [bytes] = buffers.read('results', { addresses: [address], enables: [enable] })
    return counted(busBytes, (lane) => bytes[lane])
  })
  buffers.connect(loader.fill, outflows)

  progress.set('isTurning', or(loader.ends, storer.ends))
  const { isHeldUp, fault } = controller.finish()
  const isDone = named('is_done', and(controller.hasEnded, not(storer.isSending)))
  // The first request waits until the queues are filled and the first pass is planned, as they are from then on.
  const isPrimed = and(isHeldUp, not(pass.plan.isFilling), not(vector?.isFilling ?? 0))
  progress.set('isUnderWay', and(not(isDone), or(isUnderWay, isPrimed)))
  progress.step(or(pass.plan.startsRun, vector?.starts ?? 0), endsRun)
  registers.show(circuit, {
    isCounted: named('is_counted', and(isUnderWay, not(isDone))),
    isBusy: named('is_working', or(pass.isBusy, vector ? vectorIsBusy : 0)),
    isOver: named('is_over', and(isDone, not(storer.isWaiting))),
    faults: [fault, loader.fault, storer.fault],
  })
  return circuit.finish()
}
