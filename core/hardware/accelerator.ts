/** The hardware that a design stands for: its sizes, which never depend on the workload. */
import { byteSize } from '../base/display.ts'
import { InputError, Refusal } from '../base/problems.ts'
import type { Grid, Lanes } from '../blocks/grid.ts'
import { DATA_PORTS, type EngineBlock, type Level, type System, type SystemBlock } from '../design/system.ts'
import { bitsFor } from '../rtl/logic.ts'
import { bytesOf, powerOfTwo, ramsOf, type Rams } from './rams.ts'
import { walksOf, type Walk } from './walks.ts'

/** What the DMA engine and the controller are built for. */
export interface Link {
  busBytes: number
  /** Read bursts that may be outstanding. */
  queueDepth: number
  /** Of every address and count on the chip. */
  indexBits: number
}

export interface VectorUnit extends Lanes {
  block: EngineBlock
  /** Of the widest word that its ports carry, sums aside. */
  wordBytes: number
}

/** All that its circuit follows from. */
export interface Structure extends Link {
  grid: Grid
  walks: Walk[]
  /** Where the design has a vector unit whose ports a and c lead to buffers. */
  vector: VectorUnit | undefined
  rams: Rams
  /** What stands behind the array: with any vector unit, biases and ReLU, and perhaps pooling; and a rounder. */
  stage: { biases: boolean; pools: boolean; rounds: boolean }
}

export interface Accelerator extends Structure {
  engine: EngineBlock
  dram: Level
  /** Where it differs from the design as Systole runs it. */
  notes: string[]
}

const EXPORTABLE =
  'a system is exported from one integer systolic-array or custom-array, its srams, a dram and perhaps a vector-unit'
export const LEAST_BUS_BYTES = 2
const MOST_BUS_BYTES = 128
/** For a DRAM whose bandwidth has no limit. Each copy of a buffer has a bank for each byte, so many lanes get the least. */
const FREE_BUS = { leastBytes: 16, mostBytes: 64, banks: 256 }
const MOST_BUFFER_BYTES = 2 ** 25
const MOST_VECTOR_LANES = 256
const MOST_QUEUED = 64
const WIDEST_ROUNDED_BITS = 62

function refuse(block: SystemBlock, cause: string, parameter?: string): never {
  throw new InputError(`${block.id}: ${cause}`, block.placeOf(parameter))
}

function canBuild(block: SystemBlock, { servingUnits }: System): boolean {
  if (block.kind === 'unit') return servingUnits.has(block.id)
  if (block.kind === 'engine') return block.hardware.grid !== undefined || block.hardware.lanes !== undefined
  return block.definition.kind === 'memory' && !block.hardware.codec
}

function enginesOf(system: System): { engine: EngineBlock; grid: Grid; beside: EngineBlock | undefined } {
  const blocks = [...system.blocks.values()]
  for (const block of blocks)
    if (!canBuild(block, system)) refuse(block, `${block.definition.type} cannot be exported; ${EXPORTABLE}`)
  const engines = blocks.filter((block) => block.kind === 'engine')
  const arrays = engines.filter(({ hardware }) => hardware.grid)
  const units = engines.filter(({ hardware }) => hardware.lanes)
  for (const [first, second] of [arrays, units])
    if (second) refuse(second, `it is a second engine of its kind, beside ${first.id}; ${EXPORTABLE}`)
  const [engine] = arrays
  try {
    const grid = engine?.hardware.grid?.()
    if (!grid) throw new InputError(`the design has no array; ${EXPORTABLE}`, blocks[0]?.placeOf())
    return { engine, grid, beside: units.at(0) }
  } catch (error) {
    if (error instanceof Refusal) refuse(engine, error.message, error.field)
    throw error
  }
}

export function isBuffer({ block }: Level): boolean {
  return block.hardware.capacityBytes < Infinity
}

/** Each route must be of buffers that end in the one DRAM. Those of a vector unit may be missing. */
function dramOf({ routes }: System, engine: EngineBlock, beside: EngineBlock | undefined): Level {
  const ends: Level[] = []
  for (const block of beside ? [engine, beside] : [engine]) {
    for (const port of DATA_PORTS) {
      const route = routes.get(block.id)?.[port] ?? []
      if (block === beside && route.length === 0) continue
      if (route.length < 2 || route.some((level, at) => isBuffer(level) !== at < route.length - 1)) {
        const found = route.map((level) => level.block.id).join(', then ') || 'nothing'
        refuse(
          block,
          `to export the system, port ${port} needs an sram and then a dram behind it, and it has ${found}`,
        )
      }
      for (const { block: buffer } of route.slice(0, -1)) {
        if (buffer.hardware.capacityBytes > MOST_BUFFER_BYTES)
          refuse(buffer, `an exported buffer has at most ${byteSize(MOST_BUFFER_BYTES)}`, 'size')
      }
      ends.push(route[route.length - 1])
    }
  }
  const other = ends.find(({ block }) => block !== ends[0].block)
  if (other) refuse(other.block, `it is a second dram, beside ${ends[0].block.id}; ${EXPORTABLE}`)
  return ends[0]
}

function vectorOf({ routes }: System, block: EngineBlock | undefined): VectorUnit | undefined {
  const lanes = block?.hardware.lanes
  const own = block && routes.get(block.id)
  if (!lanes || !own || own.a.length === 0 || own.c.length === 0) return undefined
  if (lanes.count > MOST_VECTOR_LANES)
    refuse(block, `a system is exported with at most ${MOST_VECTOR_LANES} lanes`, 'lanes')
  const { format } = lanes
  const bits = format.kind === 'integer' ? format.bits : format.mantissaBits + 1
  return { ...lanes, block, wordBytes: Math.min(4, bytesOf({ bits })) }
}

/** The bus is wider than the memory is fast, so that it makes up for a beat that is not full. */
export function linkOf(
  { channel: { bytesPerCycle, latencyCycles } }: Level,
  lanes = Infinity,
): Omit<Link, 'indexBits'> {
  const free = Math.max(FREE_BUS.leastBytes, Math.min(FREE_BUS.mostBytes, FREE_BUS.banks / powerOfTwo(lanes)))
  const wanted = bytesPerCycle === Infinity ? free : powerOfTwo(1.25 * bytesPerCycle)
  return {
    busBytes: Math.max(LEAST_BUS_BYTES, Math.min(MOST_BUS_BYTES, wanted)),
    queueDepth: Math.min(MOST_QUEUED, powerOfTwo(latencyCycles + 8)),
  }
}

/** An address may lie up to twice a RAM's size beyond its start, before it is wrapped. */
export function indexBitsFor(ramBytes: number): number {
  return Math.max(10, bitsFor(3 * ramBytes))
}

function notesOn(
  system: System,
  { grid, engine, dram, busBytes, vector }: Omit<Accelerator, 'notes'>,
): string[] {
  const { input, weight, accumulator } = grid.mac
  const routes = [engine, vector?.block].flatMap((block) =>
    Object.values(system.routes.get(block?.id ?? '') ?? {}),
  )
  const notes = [
    ...[input, weight, accumulator]
      .filter(({ bits }) => bits % 8 !== 0)
      .map(
        (format) =>
          `${format.name} takes ${8 * bytesOf(format)} bits in memory, so more bytes move than Systole counts`,
      ),
    ...routes
      .flat()
      .filter((level) => isBuffer(level) && level.channel.bytesPerCycle < Infinity)
      .map(({ block }) => `${block.id} is built to serve all its ports at once, whatever its bandwidth`),
    ...routes
      .filter(({ length }) => length > 2)
      .map(
        (route) =>
          `${route
            .slice(0, -1)
            .map(({ block }) => block.id)
            .join(' and ')} are built as one buffer`,
      ),
  ]
  if (dram.channel.addressed)
    notes.push(`the testbench has a plain pipe for ${dram.block.id}, at the most that its standard sustains`)
  if (dram.channel.bytesPerCycle > busBytes)
    notes.push(
      `the bus carries ${busBytes} B/cycle, which is less than ${dram.block.id} gives, so it may take more cycles than Systole counts; give ${dram.block.id} a bandwidth within that`,
    )
  return [...new Set(notes)]
}

/** Throws an InputError, which names the block, for a design that cannot be built. */
export function acceleratorOf(system: System): Accelerator {
  const { engine, grid, beside } = enginesOf(system)
  const dram = dramOf(system, engine, beside)
  const vector = vectorOf(system, beside)
  // On an FPGA each bank is dear.
  const link = linkOf(dram, system.technology.device ? Infinity : grid.a.length + (vector?.count ?? 0))
  const { accumulator } = grid.mac
  const stage = {
    biases: beside !== undefined,
    pools: beside !== undefined && grid.dimensions.some(({ loops }) => loops.join() === 'batch,row,col'),
    rounds: (beside !== undefined || accumulator.fractionBits > 0) && accumulator.bits <= WIDEST_ROUNDED_BITS,
  }
  const rams = ramsOf(system, { engine, grid, vector, stage, ...link })
  const built = {
    ...{ engine, grid, vector, dram, rams, stage, ...link },
    walks: walksOf(grid, { ...stage, keeps: rams.keptBytes > 0 }),
    indexBits: indexBitsFor(Math.max(...[...rams.built.values()].map(({ bytes }) => bytes))),
  }
  return { ...built, notes: notesOn(system, built) }
}
