/** The operands on their way to the array. A word's address is added up in one cycle, and read in the next. */
import type { Crossing, GridInputs } from '../../blocks/grid.ts'
import { Logic, type Net } from '../../rtl/logic.ts'
import type { Structure } from '../accelerator.ts'
import { bytesOf } from '../rams.ts'
import { INDEXING } from '../walks.ts'
import { ringOf, type Buffers } from './buffers.ts'
import type { Chip } from './dma.ts'
import { lateFields, type Pass } from './pass.ts'

/** Cycles from a moment of the sequencer to that moment at the array. */
export const FEED_CYCLES = 2

export function buildFeeds(
  { circuit }: Chip,
  { grid, walks, indexBits }: Structure,
  pass: Pass,
  buffers: Buffers,
): GridInputs {
  const logic = new Logic(circuit, 'feeder', 'Reads the operands. A word beyond the edge of its tile is 0.')
  const { latch, named, and, or, less, mux, cast, sized } = logic
  const sequencer = pass.logic
  const field = lateFields(logic, pass.held.field)
  const issued = (name: string, net: Net, bits = indexBits): Net =>
    latch(name, sequencer.named(name, sequencer.sized(net, bits)), { isReset: bits === 1 })
  /** Whether a lane has a word that lies within its tile. */
  const isWithin = (port: 'a' | 'b', crossings: Crossing[]): Net => {
    const counts = (along: number): boolean =>
      INDEXING[port].includes(walks[along].levels[0].loop) && !(port === 'a' && walks[along].slides)
    const isForeign =
      port === 'a'
        ? pass.lookUp('isSpare', crossings)
        : sequencer.not(
            sequencer.equal(pass.lookUp('filterMember', crossings), pass.lookUp('channelMember', crossings)),
          )
    const isOut = sequencer.or(pass.lookUp('isPast', crossings, pass.held, counts), isForeign)
    return sequencer.and(pass.pulse(crossings), sequencer.not(isOut))
  }
  /** A lane that does not read gives its word of `blanks`. */
  const read = (port: 'a' | 'b', enables: Net[], isRun: boolean, blanks: Net[] = []): Net[] => {
    const format = port === 'a' ? grid.mac.input : grid.mac.weight
    const lanes = isRun ? grid[port].slice(0, 1) : grid[port]
    const reading = {
      addresses: lanes.map((crossings, lane) =>
        issued(`${port}${lane}_address`, pass.lookUp(port, crossings)),
      ),
      enables: isRun ? [named(`${port}_reads`, or(...enables))] : enables,
      ring: ringOf(field, port),
    }
    const bitsAt = buffers.readOperand(logic, port, reading, field(`${port}_is_kept`))
    return enables.map((enable, lane) => {
      const word = isRun ? bitsAt(0, 8 * bytesOf(format) * lane, format.bits) : bitsAt(lane, 0, format.bits)
      const kept = mux(
        latch(`${port}${lane}_was_read`, enable, { isReset: true }),
        sized(word, format.bits),
        blanks[lane] ?? 0,
      )
      return named(`${port}${lane}`, cast(kept, format))
    })
  }

  const areDue = grid.a.map((crossings, lane) => issued(`a${lane}_is_due`, isWithin('a', crossings), 1))
  const padding = latch('padding', field('padding'))
  const paddings = areDue.map((isDue, lane) =>
    mux(latch(`a${lane}_was_due`, isDue, { isReset: true }), padding, 0),
  )
  const isInImage = grid.a.map((crossings, lane) => {
    const [x, y] = (['x', 'y'] as const).map((key) => issued(`a${lane}_${key}`, pass.lookUp(key, crossings)))
    return named(`a${lane}_reads`, and(areDue[lane], less(x, field('width')), less(y, field('height'))))
  })
  const areWeights = grid.b.map((crossings, lane) => issued(`b${lane}_reads`, isWithin('b', crossings), 1))
  return {
    a: read('a', isInImage, false, paddings),
    b: read('b', areWeights, grid.weightsAlong !== undefined),
    controls: grid.controls.map((moments, lane) =>
      logic.delay(`control${lane}`, pass.pulse(moments), FEED_CYCLES, { isReset: true }),
    ),
  }
}
