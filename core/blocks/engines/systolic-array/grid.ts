/** The array within an exported system. A row of words comes at once, and is skewed here; so are the sums lined up. */
import { Refusal } from '../../../base/problems.ts'
import type { CircuitBuilder } from '../../../rtl/builder.ts'
import { counted, laneOf, Logic, type Net } from '../../../rtl/logic.ts'
import type { Mac } from '../../block.ts'
import type { Crossing, Dimension, Grid, GridInputs, GridLoop, Moment } from '../../grid.ts'
import type { ProductLoop } from '../../kit/product/product.ts'
import { integerMac, unitModules, type IntegerMac } from '../../units/mac/verilog.ts'
import { leadOf } from './edges.ts'
import { MAPPINGS, type ArrayShape } from './schedule.ts'

const MOST_LANES = 256
const LOOPS: Record<ProductLoop, GridLoop[]> = {
  m: ['batch', 'row', 'col'],
  n: ['filter'],
  k: ['channel', 'tapRow', 'tapCol'],
}
const ACROSS = 1

function elements(circuit: CircuitBuilder, shape: ArrayShape, mac: IntegerMac, inputs: GridInputs): Net[] {
  const { rows, cols, dataflow, overlap, stages } = shape
  const sides = MAPPINGS[dataflow]
  const formats = { a: mac.input, b: mac.weight }
  const holdsSums = dataflow === 'os'
  const [first, last] = inputs.controls
  const skew = new Logic(circuit, 'skew', 'Makes each lane one cycle later than the one before it.')
  const edge = (side: 'left' | 'top', late: number): Net[] =>
    inputs[sides[side]].map((word, lane) => skew.delay(`${side}${lane}`, word, late + lane))
  const lefts = edge('left', Number(overlap && !holdsSums))
  const tops = edge('top', 0)

  const pe = new Logic(
    circuit,
    'element',
    `It keeps ${holdsSums ? 'its sum' : 'the word from the top'} for a fold.`,
    {
      count: rows * cols,
      nameOf: (at) => `${Math.floor(at / cols)}_${at % cols}`,
    },
  )
  const wave = (name: string, pulse: Net, late: number): Net =>
    pe.each(name, 1, (at) =>
      skew.delay(name, pulse, Math.floor(at / cols) + (at % cols) + late, { isReset: true }),
    )
  const left = pe.builder.register('left', formats[sides.left])
  const top = pe.builder.register('top', formats[sides.top])
  const sum = pe.builder.register('sum', mac.accumulator)
  const fromLeft = pe.each('from_left', left.format, (at) => (at % cols ? [left, at - 1] : lefts[at / cols]))
  const fromTop = pe.each('from_top', top.format, (at) =>
    holdsSums && at >= cols ? [top, at - cols] : tops[at % cols],
  )
  pe.drive(left, fromLeft)
  pe.drive(top, fromTop, holdsSums ? 1 : wave('load', first, 0))
  const addend = holdsSums
    ? pe.cast(pe.mux(wave('clear', first, stages - 1), 0, sum), sum.format)
    : pe.each('sum_above', sum.format, (at) => (at < cols ? 0 : [sum, at - cols]))
  const factors = { [sides.left]: fromLeft, [sides.top]: holdsSums ? fromTop : top }
  pe.drive(sum, pe.builder.multiplyAdd('next_sum', [factors.a, factors.b], addend))

  const unskew = new Logic(circuit, 'unskew', "Lines the columns' sums up again.")
  const offered = holdsSums ? pe.named('offered', pe.mux(wave('drain', last, stages), sum, 0)) : sum
  return counted(cols, (col) => {
    const column = counted(rows, (row) => laneOf(offered, row * cols + col))
    const bottom = holdsSums ? unskew.cast(unskew.or(...column), sum.format) : column[rows - 1]
    return unskew.delay(`sum${col}`, bottom, cols - 1 - col)
  })
}

export function gridOf(shape: ArrayShape, unit: Mac): Grid {
  const { rows, cols, dataflow, overlap, stages } = shape
  if (shape.sparsity) throw new Refusal('a system is exported with a dense array only', 'sparsity')
  if (Math.max(rows, cols) > MOST_LANES)
    throw new Refusal(`a system is exported with at most ${MOST_LANES} rows and columns`)
  const mac = integerMac(unit)
  const { down, across, time, left } = MAPPINGS[dataflow]
  const holdsSums = dataflow === 'os'
  const lead = leadOf(shape)
  const sizes = { [down]: rows, [across]: cols }
  const order = holdsSums ? [across, down, time] : [across, time, down]
  const dimensions: Dimension[] = [
    { loops: ['group'], size: 1 },
    ...order.map((loop) => ({ loops: LOOPS[loop], size: sizes[loop] })),
  ]
  const downAt = 1 + order.indexOf(down)
  const crossing = (moment: Moment, row: number, col: number): Crossing => ({
    ...moment,
    at: dimensions.map((_, at) => (at === downAt ? row : at === ACROSS ? col : 0)),
  })
  // With overlap a streamed word is read a cycle early, so that a fold's reads lie within its own period.
  const streamed = { cycle: overlap ? 0 : lead }
  const lefts = counted(rows, (row) => [crossing(streamed, row, 0)])
  const tops = counted(cols, (col) =>
    holdsSums
      ? [crossing(streamed, 0, col)]
      : counted(rows, (row) => crossing({ cycle: row, isFirst: true }, row, col)),
  )
  const drain = lead + rows + cols + stages - 2
  return {
    mac: { ...mac, ...unitModules(mac) },
    title: `a systolic array of ${rows} × ${cols}, dataflow ${dataflow}`,
    dimensions,
    period: 1,
    after: { pass: overlap ? 1 : drain, run: drain },
    leastCycles: overlap ? rows : drain,
    a: left === 'a' ? lefts : tops,
    b: left === 'a' ? tops : lefts,
    controls: [[{ cycle: 0, isFirst: true }], [{ cycle: 0, isLast: true }]],
    weightsAlong: left === 'a' ? ACROSS : downAt,
    rows: holdsSums
      ? {
          along: ACROSS,
          moments: counted(rows, (row) => crossing({ cycle: row + 1, isLast: true }, row, 0)),
          delay: drain - rows,
        }
      : { along: ACROSS, moments: [crossing(streamed, 0, 0)], delay: drain - streamed.cycle },
    build: (circuit, inputs) => elements(circuit, shape, mac, inputs),
    lower: () => ({ rowLoop: 'batch', phases: {} }),
  }
}
