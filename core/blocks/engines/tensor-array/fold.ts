import type { Program, TensorArray } from './schedule.ts'
import { placementOf, type Placement } from './tiles.ts'

/** One load of the array: a tile of an image, in as many of a group's channels as there are planes. */
export interface Fold {
  index: number
  /** Its first channel within the group, and how many it has. */
  channel: number
  depth: number
  /** Whether its sums are final. */
  isLast: boolean
  /** Where its channels begin in the input, and its group's filters in the weights and in the result. */
  inputPlane: number
  firstFilter: number
  outputPlane: number
  down: Placement
  across: Placement
  outputs: number
  /** The element on which each output comes to rest. */
  homes: Int32Array
  /** The same after pooling, and where each goes in a plane of the result. */
  results: Int32Array
  addresses: Int32Array
}

export function foldAt({ planes, width }: TensorArray, program: Program, index: number): Fold {
  const { spec, channels, filters, folds, convolution } = program
  const { pool, batch } = spec
  let rest = index
  const [fold, tileCol, tileRow, image, group] = [
    folds,
    program.across.tiles,
    program.down.tiles,
    batch,
    spec.groups,
  ].map((trips) => {
    const trip = rest % trips
    rest = Math.floor(rest / trips)
    return trip
  })
  const down = placementOf(program.down, tileRow, convolution.home[0])
  const across = placementOf(program.across, tileCol, convolution.home[1])
  const [homeRow, homeCol] = program.pooling?.home ?? [0, 0]
  const elementOf = (row: number, col: number): number => down.homes[row] * width + across.homes[col]
  const pooled = [down, across].map(({ outputs }) => Math.floor(outputs / pool))
  const resultWidth = Math.floor(spec.cols.outputs / pool)
  return {
    index,
    channel: fold * planes,
    depth: Math.min(planes, channels - fold * planes),
    isLast: fold === folds - 1,
    inputPlane: image * spec.channels + group * channels + fold * planes,
    firstFilter: group * filters,
    outputPlane: image * spec.filters + group * filters,
    down,
    across,
    outputs: down.outputs * across.outputs,
    homes: grid([down.outputs, across.outputs], elementOf),
    results: grid(pooled, (row, col) => elementOf(row * pool + homeRow, col * pool + homeCol)),
    addresses: grid(
      pooled,
      (row, col) => (down.firstOutput / pool + row) * resultWidth + across.firstOutput / pool + col,
    ),
  }
}

function grid([rows, cols]: number[], valueAt: (row: number, col: number) => number): Int32Array {
  const values = new Int32Array(rows * cols)
  for (let at = 0; at < values.length; at++) values[at] = valueAt(Math.floor(at / cols), at % cols)
  return values
}
