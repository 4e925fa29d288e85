import { listOf, matchName, quote, suggest } from '../base/names.ts'
import { Refusal } from '../base/problems.ts'
import type { Problems } from '../base/reading.ts'
import type { Located } from '../base/source.ts'
import type { Port } from '../blocks/block.ts'
import type { BlockEntry, Design, Endpoint, WireEntry } from './design.ts'

type Wired = Pick<Design, 'blocks' | 'wires'>

export const ARROW = /\s*(?:-+>|→|=>)\s*/

/** The wires that can stand. Each of the others is a problem. */
export function readWires(
  written: Located | undefined,
  blocks: BlockEntry[],
  problems: Problems,
): WireEntry[] {
  const wires: WireEntry[] = []
  const items = written?.items()
  if (written && !items) {
    problems.error(
      `wires: expected a list such as "- inputs -> array.a", got ${quote(written.value)}`,
      written.place,
    )
  }
  for (const [index, item] of (items ?? []).entries()) {
    if (item.value === null) continue
    problems.attempt(
      'wire',
      () => item.place,
      () => {
        const ends = typeof item.value === 'string' ? item.value.trim().split(ARROW) : []
        if (ends.length < 2 || ends.includes('')) {
          throw new Refusal(`expected "from -> to", such as "inputs -> array.a", got ${quote(item.value)}`)
        }
        for (let i = 1; i < ends.length; i++) {
          const source = readEnd(ends[i - 1], blocks, 'out')
          const target = source && readEnd(ends[i], blocks, 'in', source.port.carries)
          if (!source || !target) continue
          const [from, to] = [source, target].map(({ block, port }) => ({ block, port: port.name }))
          const refusal = wireRefusal({ blocks, wires }, from, to)
          if (refusal) throw new Refusal(refusal)
          wires.push({ from, to, index, place: item.place })
        }
      },
    )
  }
  return wires
}

/** Undefined for a block of unknown type, which has been reported already. */
function readEnd(
  text: string,
  blocks: BlockEntry[],
  direction: Port['direction'],
  carries?: Port['carries'],
): { block: string; port: Port } | undefined {
  const [name, ...rest] = text.split('.').map((part) => part.trim())
  const ids = blocks.map(({ id }) => id)
  const block = blocks.find(({ id }) => id === matchName(name, ids))
  if (!block) throw new Refusal(`there is no block ${quote(name)}; ${suggest(name, ids)}`)
  if (!block.definition) return undefined
  const { ports } = block.definition
  if (rest.length > 0) {
    const names = ports.map((port) => port.name)
    const port = ports.find((candidate) => candidate.name === matchName(rest.join('.'), names))
    if (!port)
      throw new Refusal(`${block.id} has no port ${quote(rest.join('.'))}; ${suggest(rest.join('.'), names)}`)
    return { block: block.id, port }
  }
  const facing = ports.filter((port) => port.direction === direction)
  const fitting = facing.filter((port) => port.carries === (carries ?? port.carries))
  if (fitting.length > 1) {
    throw new Refusal(
      `say which port: ${listOf(
        fitting.map((port) => `${block.id}.${port.name}`),
        'or',
      )}`,
    )
  }
  return { block: block.id, port: fitting[0] ?? facing[0] ?? ports[0] }
}

function blockOf({ blocks }: Wired, id: string): BlockEntry | undefined {
  return blocks.find((block) => block.id === id)
}

function portOf(design: Wired, { block, port }: Endpoint): Port | undefined {
  return blockOf(design, block)?.definition?.ports.find(({ name }) => name === port)
}

function isEngine(design: Wired, id: string): boolean {
  return blockOf(design, id)?.definition?.kind === 'engine'
}

function isSame(x: Endpoint, y: Endpoint): boolean {
  return x.block === y.block && x.port === y.port
}

/** Why a wire cannot be added to a design; undefined where it can. */
export function wireRefusal(design: Wired, from: Endpoint, to: Endpoint): string | undefined {
  const source = portOf(design, from)
  const target = portOf(design, to)
  const start = endText(design, from)
  const end = endText(design, to)
  if (!source || !target) {
    const { block, port } = source ? to : from
    return `${block} has no port ${quote(port)}`
  }
  if (source.direction !== 'out') return `${from.block}.${from.port} is an input, so no wire can start there`
  if (target.direction !== 'in') {
    return target.carries === 'unit'
      ? `${to.block} is an arithmetic unit, so no wire can end there; wire it to an engine's pe port`
      : `${to.block}.${to.port} is an output, so no wire can end there`
  }
  if (source.carries !== target.carries) {
    return source.carries === 'unit'
      ? `${start} is an arithmetic unit, which goes to an engine's pe port, and ${end} takes data`
      : `${end} takes an arithmetic unit, such as a mac, and ${start} gives data`
  }
  if (isEngine(design, from.block) && isEngine(design, to.block)) {
    return `results reach an engine through a memory; put an sram between ${start} and ${end}`
  }
  if (design.wires.some((wire) => isSame(wire.from, from) && isSame(wire.to, to))) {
    return `${start} is already wired to ${end}`
  }
  const feeder = isEngine(design, to.block) && design.wires.find((wire) => isSame(wire.to, to))
  if (feeder) return `${end} is fed twice: by ${feeder.from.block} and by ${from.block}; keep one`
  const taker = isEngine(design, from.block) && design.wires.find((wire) => isSame(wire.from, from))
  if (taker) return `${start} already writes to ${taker.to.block}; results go to one memory`
  const loop = isEngine(design, from.block) ? undefined : pathBetween(design, to.block, from.block)
  if (!loop) return undefined
  const hint =
    loop.length === 2
      ? '; a wire between memories already carries results back, so keep only the one from the outer memory'
      : ''
  return `${[from.block, ...loop].join(' -> ')} is a loop that passes through no engine${hint}`
}

/** The blocks on a way along the wires that enters no engine. */
function pathBetween(design: Wired, start: string, goal: string): string[] | undefined {
  const paths = new Map([[start, [start]]])
  for (const [id, path] of paths) {
    if (id === goal) return path
    if (isEngine(design, id)) continue
    for (const { from, to } of design.wires) {
      if (from.block === id && !paths.has(to.block)) paths.set(to.block, [...path, to.block])
    }
  }
  return undefined
}

function endText(design: Wired, { block, port }: Endpoint): string {
  return isEngine(design, block) ? `${block}.${port}` : block
}

/** A wire as it is written in a design: only engines have their port named. */
export function wireText(design: Wired, from: Endpoint, to: Endpoint): string {
  return `${endText(design, from)} -> ${endText(design, to)}`
}
