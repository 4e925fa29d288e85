import { engineering } from '../base/display.ts'
import type { Flag } from '../base/flags.ts'
import { listOf } from '../base/names.ts'
import { choice, frequency, text, type Param } from '../base/params.ts'
import type { Place } from '../base/problems.ts'
import { parseNumber } from '../base/quantity.ts'
import { byProperName, readParam, readParams, type Problems } from '../base/reading.ts'
import type { Result } from '../base/result.ts'
import { isMapping } from '../base/source.ts'
import type { Unit } from '../blocks/block.ts'
import { clockLimitHz } from '../cost/price.ts'
import type { Technology } from '../cost/technology.ts'
import type { BlockEntry, Design } from './design.ts'
import { fitMemories } from './fit-memories.ts'
import { findRoutes } from './routes.ts'
import type { System, SystemBlock } from './system.ts'
import { mappingParameters, readMappingOptions } from './mapping-options.ts'

const NAME = text({ help: 'The name of the design.' })
const CLOCK = frequency({ help: 'The clock.' })
const SCHEDULE = choice({ help: 'How ops are ordered.', options: ['sequential', 'parallel'] })
const NOMINAL_CLOCK_HZ = 1e9

/** Builds the blocks, settles the clock and follows the wires. Undefined where the design has errors. */
export function elaborate(design: Design, technology: Technology, problems: Problems): System | undefined {
  const field = <Value>(name: string, param: Param<Value>): Value | undefined => {
    const written = design.fields.get(name)
    return (
      written &&
      problems.attempt(
        name,
        () => written.place,
        () => readParam(param, written),
      )
    )
  }
  const name = field('name', NAME) ?? design.file?.replace(/^.*[\\/]|\.[^.]*$/g, '') ?? 'untitled'
  const parallel = field('schedule', SCHEDULE) === 'parallel'
  const isFastest = /^(auto|max|fastest)$/i.test(String(design.fields.get('clock')?.value))
  const namedClockHz = isFastest ? undefined : field('clock', CLOCK)
  const mapping = readMappingOptions(design, problems)
  const blocks = buildBlocks(design, technology, problems)
  if (blocks.size === 0 && !problems.hasErrors) {
    problems.error('the design has no blocks; add one, such as a systolic-array', {
      file: design.file,
      line: 1,
      column: 1,
    })
  }
  if (problems.hasErrors) return undefined

  const servingUnits = new Set(
    design.wires.filter(({ to }) => to.port === 'pe').map(({ from }) => from.block),
  )
  const isBilled = ({ id }: SystemBlock): boolean => !servingUnits.has(id)
  const limitOf = ({ hardware }: SystemBlock): number => clockLimitHz(hardware.parts, technology) ?? Infinity
  const fastestHz = (): number =>
    wholeMegahertz(Math.min(...[...blocks.values()].filter(isBilled).map(limitOf)))
  fitMemories(blocks, design.wires, namedClockHz ?? fastestHz())
  const billed = [...blocks.values()].filter(isBilled)
  const notes = [...(technology.notes ?? [])]
  const flags: Flag[] = []
  let clockHz = namedClockHz ?? fastestHz()
  if (clockHz === Infinity) {
    clockHz = NOMINAL_CLOCK_HZ
    notes.push(
      `nothing limits the clock in ${technology.name}, so times are for ${engineering(clockHz, 'Hz')}`,
    )
  }
  const here = (entry: string): Place => design.fields.get(entry)?.place ?? { file: design.file }
  for (const block of billed) {
    const remedy = block.kind === 'carrier' ? block.hardware.quicker : undefined
    if (limitOf(block) >= clockHz && !remedy) continue
    const most = `${block.id} allows at most ${engineering(limitOf(block), 'Hz')} in ${technology.name}`
    const limit = remedy ? `${most}; ${remedy}` : most
    if (limitOf(block) >= clockHz) notes.push(limit)
    else {
      problems.warn(`the clock is ${engineering(clockHz, 'Hz')}, but ${limit}`, here('clock'))
      flags.push('clock')
    }
  }
  const routes = findRoutes(blocks, design.wires, clockHz, problems)
  const parameters = {
    clock: clockHz,
    technology: technology.name,
    ...(design.fields.has('device') && { device: technology.device?.name }),
    ...(design.fields.has('schedule') && { schedule: parallel ? 'parallel' : 'sequential' }),
    ...mappingParameters(design, mapping),
    ...parametersOf(design, blocks, clockHz),
  }
  if (problems.hasErrors) return undefined
  return {
    name,
    technology,
    clockHz,
    parallel,
    mapping,
    blocks,
    wires: design.wires,
    routes,
    servingUnits,
    parameters,
    notes,
    flags,
  }
}

function wholeMegahertz(hertz: number): number {
  return hertz < 1e6 ? hertz : Math.floor(hertz / 1e6) * 1e6
}

function buildBlocks(design: Design, technology: Technology, problems: Problems): Map<string, SystemBlock> {
  const built = new Map<string, SystemBlock | undefined>()
  const build = (entry: BlockEntry, unit?: Unit): void =>
    void built.set(entry.id, buildBlock(entry, technology, unit, problems))
  for (const entry of design.blocks) if (entry.definition?.kind !== 'engine') build(entry)
  for (const entry of design.blocks.filter(({ definition }) => definition?.kind === 'engine')) {
    const wire = design.wires.find(({ to }) => to.block === entry.id && to.port === 'pe')
    const unit = wire && built.get(wire.from.block)
    if (!wire) build(entry)
    else if (unit?.kind !== 'unit') continue
    else if (unit.hardware.mac) build(entry, unit.hardware)
    else {
      const cause = `${entry.id}.pe takes a unit that multiplies and accumulates, and ${unit.id} (${unit.definition.type}) does not`
      problems.error(`${cause}; use ${listOf(['mac', 'float-mac'], 'or')}`, wire.place)
    }
  }
  const blocks = design.blocks.flatMap(({ id }) => built.get(id) ?? [])
  return new Map(blocks.map((block) => [block.id, block]))
}

function buildBlock(
  { id, definition, params, written }: BlockEntry,
  technology: Technology,
  unit: Unit | undefined,
  problems: Problems,
): SystemBlock | undefined {
  if (!definition) return undefined
  const given = byProperName(
    params,
    Object.keys(definition.params),
    `parameter of ${definition.type}`,
    problems,
  )
  const placeOf = (parameter = ''): Place => given.get(parameter)?.place ?? written.keyPlace
  const values = readParams(definition.params, given, id, placeOf, problems)
  if (!values) return undefined
  const [placed, context] = [
    { id, values, placeOf },
    { technology, unit },
  ]
  return problems.attempt(id, placeOf, (): SystemBlock => {
    switch (definition.kind) {
      case 'engine':
        return { ...placed, kind: 'engine', definition, hardware: definition.build(values, context) }
      case 'unit':
        return { ...placed, kind: 'unit', definition, hardware: definition.build(values, context) }
      default:
        return { ...placed, kind: 'carrier', definition, hardware: definition.build(values, context) }
    }
  })
}

function parametersOf(
  { opSettings }: Design,
  blocks: Map<string, SystemBlock>,
  clockHz: number,
): Result['parameters'] {
  const parameters: Result['parameters'] = {}
  for (const { id, definition, values } of blocks.values()) {
    parameters[`${id}.type`] = definition.type
    for (const [name, value] of Object.entries(values)) {
      if (value !== undefined) parameters[`${id}.${name}`] = inBaseUnits(value, clockHz)
    }
  }
  for (const { op, field, value } of opSettings) {
    parameters[`workload.${op}.${field}`] =
      parseNumber(String(value.value)) ?? inBaseUnits(value.value, clockHz)
  }
  return parameters
}

/** A number format by its name, a rate in bytes a second, a duration in seconds, a list as it is typed. */
function inBaseUnits(value: unknown, clockHz: number): number | string | boolean {
  if (typeof value === 'number' || typeof value === 'boolean') return value
  if (Array.isArray(value))
    return value.length === 1 ? inBaseUnits(value[0], clockHz) : `[${value.join(',')}]`
  if (!isMapping(value)) return String(value)
  if ('per' in value) return Number(value.bytes) * (value.per === 'cycle' ? clockHz : 1)
  if ('unit' in value) return Number(value.value) / (value.unit === 'cycles' ? clockHz : 1)
  return String(value.name)
}
