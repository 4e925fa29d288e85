/**
 * How tensors lie in a memory whose time depends on the addresses. A second operand lies tile by tile. A first
 * operand or a result lies as [features ÷ block][positions][block]: its positions are the trips of the loops of kind
 * m, and its features those of the rest. A block of one is channels first; a block of them all is channels last.
 */
import type { Pattern } from '../../blocks/addressed.ts'
import type { Cut, Run } from './cut.ts'
import type { Geometry } from './geometry.ts'
import { M } from './tiling.ts'
import { greatestDivisor } from '../../base/divisors.ts'

/** Gaps shorter than this are read along with the words between them. */
export const GAP_BYTES = 64

export function consecutive(bytes: number): Pattern {
  return { runs: 1, runBytes: bytes, alignBytes: GAP_BYTES, regions: 1, pitchBytes: 0 }
}

/** The block that suits these tiles: the features of one. */
export function blockOf(cuts: Cut[], tensor: number): number {
  let features = 1
  for (let kind = 0; kind < cuts.length; kind++) if (kind !== M) features *= cuts[kind].piece[tensor]
  return features
}

/** The addresses of a tile's words, or of those that a hold across these kinds lacks. */
export function patternOf(
  geometry: Geometry,
  runs: Run[],
  tensor: number,
  across: number,
  block: number,
  wordBytes: number,
): Pattern {
  const { positions: allPositions, features: allFeatures } = geometry.sizes[tensor]
  const { words, fresh, together, spread, lineWords } = runs[M]
  const positions = (across & (1 << M) ? fresh : words)[tensor]
  let features = 1
  for (let kind = 0; kind < runs.length; kind++) if (kind !== M) features *= runs[kind].words[tensor]

  const shared = features === block ? block : greatestDivisor(features, block)
  const isWhole = shared === block || features === allFeatures
  const regions = isWhole ? Math.ceil(features / block) : (features + block - shared) / block
  const positionBytes = block * wordBytes
  const pitchBytes = allPositions * positionBytes
  const takenBytes = isWhole ? positionBytes : (features / regions) * wordBytes
  if (positionBytes * spread[tensor] - takenBytes >= GAP_BYTES) {
    const alignBytes = isWhole ? positionBytes : shared * wordBytes
    return { runs: regions * positions, runBytes: takenBytes, alignBytes, regions, pitchBytes }
  }
  const line = Math.min(together[tensor], positions)
  if (line === allPositions)
    return { runs: 1, runBytes: regions * pitchBytes, alignBytes: pitchBytes, regions: 1, pitchBytes }
  const alignBytes = positionBytes * (line >= lineWords[tensor] ? lineWords[tensor] : 1)
  return {
    runs: (regions * positions) / line,
    runBytes: line * spread[tensor] * positionBytes,
    alignBytes,
    regions,
    pitchBytes,
  }
}
