/**
 * The RAMs that a design's buffers become. A block RAM has one port that writes and one that reads, so there is a RAM
 * for each pair of a writer and a reader that the wires allow.
 */
import type { DataPort } from '../base/result.ts'
import type { Grid } from '../blocks/grid.ts'
import type { EngineBlock, Level, System } from '../design/system.ts'

/** The ports that read operands. A result that is kept names those that it is for, a bit for each. */
export const READERS = ['a', 'b', 'vector_a', 'vector_b'] as const
export type Reader = (typeof READERS)[number]
/** The RAMs that the DMA engine fills, by their numbers in a descriptor. */
export const TARGETS = ['a', 'b', 'returned', 'bias', 'vector_a', 'vector_b'] as const
export type Target = (typeof TARGETS)[number]
export type RamName = Target | `kept_${Reader}` | 'sums' | 'results'

/** A factor and a bias of a `requantise`. */
export const PAIR_BYTES = 8
const MOST_BIASES = 4096
const LEAST_BYTES = 64
/** Below this, a RAM is rounded up to a power of two. */
const SMALL_BYTES = 512

/** A ring of bytes that takes, and gives, a run of them in a cycle from any address. */
export interface BankedRam {
  /** The buffer that it is counted in. */
  owner: string
  bytes: number
  /** A bank's word, and their number: both powers of two. */
  unitBytes: number
  banks: number
  /** Each is read at an address of its own. */
  copies: number
  readBytes: number
}

export interface Rams {
  built: Map<RamName, BankedRam>
  /** The RAMs for kept results are all of this size, and a result has one address in them. */
  keptBytes: number
}

export function powerOfTwo(least: number): number {
  return 2 ** Math.max(0, Math.ceil(Math.log2(least) - 1e-9))
}

/** A word lies in whole bytes. */
export function bytesOf({ bits }: { bits: number }): number {
  return Math.ceil(bits / 8)
}

export function roundedUp(value: number, step: number): number {
  return Math.ceil(value / step) * step
}

export function ramOf({ built }: Rams, name: RamName): BankedRam {
  const ram = built.get(name)
  if (!ram) throw new TypeError(`the RAM ${name} is not built`)
  return ram
}

interface Users {
  engine: EngineBlock
  grid: Grid
  vector: { block: EngineBlock; count: number; wordBytes: number } | undefined
  stage: { biases: boolean }
  busBytes: number
}

/** A port that reads. Without `wordBytes`, its words are of any size. */
interface Port {
  buffers: Level[]
  /** The formats that it may hold. */
  formats: { bits: number }[]
  wordBytes?: number
  copies: number
  readBytes: number
}

/** Words that do not fill their bytes need more room than the design gives them. */
function roomIn(buffers: Level[], formats: { bits: number }[]): number {
  const padding = Math.max(...formats.map((format) => (8 * bytesOf(format)) / format.bits))
  return Math.ceil(padding * buffers.reduce((all, { block }) => all + block.hardware.capacityBytes, 0))
}

function shapeOf(
  { buffers, wordBytes = 1, copies, readBytes }: Port,
  writeBytes: number,
  grain: number,
): Omit<BankedRam, 'bytes'> {
  const unitBytes = Math.min(grain, wordBytes & -wordBytes)
  const banks = powerOfTwo(Math.max(writeBytes, readBytes) / unitBytes)
  return { owner: buffers[0].block.id, unitBytes, banks, copies, readBytes }
}

/** A size that is no power of two has a beat to spare, so that one subtraction wraps any address. */
function ringBytes(room: number, { unitBytes, banks }: Omit<BankedRam, 'bytes'>, busBytes: number): number {
  const whole = powerOfTwo(Math.max(room, LEAST_BYTES, 2 * unitBytes * banks))
  const exact = roundedUp(room + busBytes, unitBytes * banks)
  return whole <= SMALL_BYTES ? whole : Math.min(whole, Math.max(exact, 2 * unitBytes * banks))
}

export function ramsOf({ routes, mapping }: System, { engine, grid, vector, stage, busBytes }: Users): Rams {
  const { input, weight, accumulator } = grid.mac
  const behind = (block: EngineBlock | undefined, port: DataPort): Level[] =>
    routes.get(block?.id ?? '')?.[port].slice(0, -1) ?? []
  const words = (buffers: Level[], format: { bits: number }, copies: number, inRun: number): Port => ({
    buffers,
    formats: [format],
    wordBytes: bytesOf(format),
    copies,
    readBytes: inRun * bytesOf(format),
  })
  const lanes = (port: DataPort, readBytes: number): Port => ({
    buffers: behind(vector?.block, port),
    formats: [input, accumulator],
    copies: vector?.count ?? 0,
    readBytes,
  })
  const rowWords = grid.dimensions[grid.rows.along].size ?? 1
  const isRun = grid.weightsAlong !== undefined
  // The words under a window may lie in any banks, so each lane has a copy to itself.
  const readers: Record<Reader, Port> = {
    a: words(behind(engine, 'a'), input, grid.a.length, 1),
    b: words(behind(engine, 'b'), weight, isRun ? 1 : grid.b.length, isRun ? grid.b.length : 1),
    vector_a: lanes('a', 4),
    vector_b: lanes('b', PAIR_BYTES),
  }
  const sums = words(behind(engine, 'c'), accumulator, 1, rowWords)
  const leaving = [
    ...new Map([...sums.buffers, ...behind(vector?.block, 'c')].map((one) => [one.block, one])).values(),
  ]
  const vectorBytes = vector ? vector.count * vector.wordBytes : 0
  const built = new Map<RamName, BankedRam>()
  const add = (name: RamName, port: Port, writeBytes: number, grain: number, most = Infinity): void => {
    const shape = shapeOf(port, writeBytes, grain)
    built.set(name, {
      ...shape,
      bytes: ringBytes(Math.min(most, roomIn(port.buffers, port.formats)), shape, busBytes),
    })
  }

  for (const reader of READERS)
    if (readers[reader].buffers.length > 0) add(reader, readers[reader], busBytes, busBytes)
  // A sum has one address in both, so they are of one size.
  add('returned', sums, busBytes, busBytes)
  built.set('sums', { ...shapeOf(sums, sums.readBytes, 8), bytes: built.get('returned')?.bytes ?? 0 })
  if (stage.biases)
    add(
      'bias',
      { ...sums, buffers: readers.b.buffers },
      busBytes,
      busBytes,
      MOST_BIASES * bytesOf(accumulator),
    )
  const results = { buffers: leaving, formats: [input, accumulator], copies: 1, readBytes: busBytes }
  add('results', results, Math.max(sums.readBytes, vectorBytes), 1)

  const homes = new Set<Level>()
  const kept = READERS.flatMap((reader) => {
    const port = readers[reader]
    const own = leaving.filter(({ block }) => port.buffers.some((other) => other.block === block))
    if (own.length === 0 || !(mapping.keep || mapping.fuse)) return []
    for (const home of own) homes.add(home)
    const widest = reader === 'vector_a' ? sums.readBytes : rowWords * (vector?.wordBytes ?? 0)
    const writeBytes = port.wordBytes
      ? Math.max(rowWords, vector?.count ?? 0) * port.wordBytes
      : Math.max(widest, vectorBytes)
    return [{ reader, shape: shapeOf({ ...port, buffers: own }, writeBytes, 8) }]
  })
  const rowBytes = Math.max(1, ...kept.map(({ shape }) => shape.unitBytes * shape.banks))
  const room = roomIn([...homes], vector ? [input, accumulator] : [input])
  const keptBytes = kept.length === 0 ? 0 : roundedUp(Math.max(room, SMALL_BYTES, 4 * rowBytes), rowBytes)
  for (const { reader, shape } of kept) built.set(`kept_${reader}`, { ...shape, bytes: keptBytes })
  return { built, keptBytes }
}
