/** What a design takes once it is built, from the circuit that would be exported. */
import { InputError } from '../base/problems.ts'
import type { Problems } from '../base/reading.ts'
import type { Part } from '../cost/component.ts'
import { fitWarnings } from '../cost/resources.ts'
import type { Design } from '../design/design.ts'
import type { EngineBlock, Level, System } from '../design/system.ts'
import { fabricBillOf } from '../rtl/fabric-bill.ts'
import {
  acceleratorOf,
  indexBitsFor,
  isBuffer,
  LEAST_BUS_BYTES,
  linkOf,
  type Accelerator,
  type Link,
} from './accelerator.ts'
import { circuitOf } from './circuit/index.ts'
import { formatOf } from './descriptors.ts'
import { moversFor } from './movers.ts'

/** The engines behind one DRAM share its DMA engine, its controller and their address generators. */
function moversOf({ blocks, routes }: System, change: Partial<Link> = {}): Map<string, Part[]> {
  const users = new Map<string, { dram: Level; engines: Set<EngineBlock>; bufferBytes: number }>()
  for (const block of blocks.values()) {
    if (block.kind !== 'engine') continue
    for (const route of Object.values(routes.get(block.id) ?? {})) {
      const dram = route.at(-1)
      if (!dram || isBuffer(dram)) continue
      const own = users.get(dram.block.id) ?? { dram, engines: new Set<EngineBlock>(), bufferBytes: 0 }
      own.engines.add(block)
      own.bufferBytes = Math.max(
        own.bufferBytes,
        ...route.filter(isBuffer).map((level) => level.block.hardware.capacityBytes),
      )
      users.set(dram.block.id, own)
    }
  }
  const built = new Map<string, Part[]>()
  for (const { dram, engines, bufferBytes } of users.values()) {
    const shares = moversFor({ ...linkOf(dram), indexBits: indexBitsFor(bufferBytes), ...change }).map(
      (part) => ({
        ...part,
        count: 1 / engines.size,
      }),
    )
    for (const { id } of engines) built.set(id, [...(built.get(id) ?? []), ...shares])
  }
  return built
}

function withMovers(system: System): Map<string, Part[]> {
  const ownParts = (id: string): Part[] => system.blocks.get(id)?.hardware.parts ?? []
  return new Map([...moversOf(system)].map(([id, shares]) => [id, [...ownParts(id), ...shares]]))
}

function exportedParts({ blocks }: System, accelerator: Accelerator): Map<string, Part[]> {
  const { engine, vector, rams } = accelerator
  const ownerOf = ({ name }: Part): string => {
    const ram = [...rams.built].find(([own]) => name === `${own}_ram` || name === `${own}_writer`)
    return ram?.[1].owner ?? (vector && name.startsWith('vector') ? vector.block : engine).id
  }
  const parts = Map.groupBy(fabricBillOf(circuitOf(accelerator, formatOf(accelerator))), ownerOf)
  return new Map([...blocks.keys()].map((id) => [id, parts.get(id) ?? []]))
}

function acceleratorOrNone(system: System): Accelerator | undefined {
  try {
    return acceleratorOf(system)
  } catch (error) {
    if (error instanceof InputError) return undefined
    throw error
  }
}

/** In a family of look-up tables, a design that can be exported counts as that. It is flagged if it does not fit. */
export function asBuilt(system: System, { fields, file }: Design, problems: Problems): System {
  const { technology, blocks, servingUnits } = system
  const accelerator = technology.device?.lutInputs ? acceleratorOrNone(system) : undefined
  const built = accelerator ? exportedParts(system, accelerator) : withMovers(system)
  const billed = [...blocks.values()].filter(({ id }) => !servingUnits.has(id))
  const warnings = fitWarnings(
    billed.flatMap(({ id, hardware }) => built.get(id) ?? hardware.parts),
    technology,
  )
  for (const warning of warnings)
    problems.warn(warning, (fields.get('device') ?? fields.get('technology'))?.place ?? { file })
  const note =
    "the figures for the device are those of the exported system, whose RAMs hold several copies of a buffer's words"
  return {
    ...system,
    built,
    // More bandwidth never costs energy, so the lanes of a wider bus are taken not to leak.
    leaking: moversOf(system, { busBytes: LEAST_BUS_BYTES }),
    notes: accelerator ? [...system.notes, note] : system.notes,
    flags: warnings.length > 0 ? [...system.flags, 'capacity'] : system.flags,
  }
}
