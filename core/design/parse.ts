import { LIMITS } from '../base/limits.ts'
import { quote, suggest } from '../base/names.ts'
import { parseNumber } from '../base/quantity.ts'
import { byProperName, Problems } from '../base/reading.ts'
import { parseSource, type Located } from '../base/source.ts'
import type { BlockDefinition } from '../blocks/block.ts'
import { BLOCKS, findBlock } from '../blocks/registry/index.ts'
import { FORMAT_VERSION, type BlockEntry, type Design } from './design.ts'
import { misplacedEntry } from './misplaced.ts'
import { readWires } from './wiring.ts'

/** The entries of a design file, each with its help. */
export const TOP_LEVEL: Record<string, string> = {
  systole: `The version of the file format: ${FORMAT_VERSION}.`,
  name: "What runs of this design are called. Default: the file's name.",
  description: 'One line on what the design shows.',
  technology: 'A built-in technology, or the path of your own. Default: asic-45nm.',
  device: "For an FPGA: one of its family, such as XC7A35T. Default: the technology's own.",
  clock: 'Such as 500 MHz. Default: the fastest that the slowest block allows.',
  blocks: 'Each block under its name, with its type and parameters.',
  wires: 'A list of wires, such as "inputs -> array.a".',
  workload:
    'A list of ops, a built-in network, or a file: YAML, a SCALE-Sim topology, an ONNX or TensorFlow Lite model, or a Hugging Face config.json.',
  inputs:
    "Real inputs, on which a simulation runs the model's own weights: a .npy or .npz file, a folder of PNGs, or one for each input by name.",
  labels: 'A file with the class of each sample, for the accuracy.',
  normalise:
    'Turns inputs into (value − mean) ÷ deviation, as "{ mean: 0, deviation: 255 }" does for pixels.',
  dimensions:
    "Sizes for an ONNX model's symbolic dimensions, by name; or a decoder's prompt, generate and batch.",
  cache: "The format of a decoder's keys and values. Default: that of the activations.",
  schedule: 'sequential runs one op after another; parallel starts an op once its engine is free.',
  mapping:
    "How ops are tiled for the buffers: { objective, keep, fuse }, or none for each engine's own folds.",
  assign:
    'Engines by kind of op or by a pattern of names, such as "{ depthwise: small, \'layer4*\': large }".',
  sweep: 'Paths and their values, such as "array.rows: 8..64:x2", for a sweep that names none.',
  layout: 'Where each block stands in the schematic. It never changes a result.',
}

const BLOCK_NAME = /^[\p{L}_][\p{L}\p{N}_-]{0,63}$/u

/** Reads as much of a design as it can. It never throws: what is wrong is in `problems`. */
export function parseDesign(text: string, file?: string): Design {
  const problems = new Problems()
  const fields = readFields(text, file, problems)
  const blocks = readBlocks(fields.get('blocks'), problems)
  const wires = readWires(fields.get('wires'), blocks, problems)
  const layout = readLayout(fields.get('layout'), problems)
  return { file, fields, blocks, wires, layout, opSettings: [], problems: problems.list }
}

function readFields(text: string, file: string | undefined, problems: Problems): Map<string, Located> {
  const start = { file, line: 1, column: 1 }
  const root = problems.attempt(
    'design',
    () => start,
    () => parseSource(text, file),
  )
  const entries = root?.entries()
  if (root && !entries) {
    const found = root.value === null ? 'this file is empty' : 'this is not a design'
    problems.error(`${found}; a design starts with "systole: ${FORMAT_VERSION}" and "blocks:"`, start)
  }
  if (!root || !entries) return new Map()
  // Whatever else would be said follows from it.
  const misplaced = misplacedEntry(root, Object.keys(TOP_LEVEL))
  if (misplaced) {
    problems.list.push(misplaced)
    return new Map()
  }
  const version = entries.find(([key]) => key.toLowerCase() === 'systole')?.[1]
  const number = parseNumber(String(version?.value))
  if (version && number !== undefined && number > FORMAT_VERSION) {
    const cause = `this design is in format ${number}, and this Systole reads up to ${FORMAT_VERSION}`
    problems.error(`${cause}; install a newer Systole`, version.place)
    return new Map()
  }
  if (!version)
    problems.error(`the format version is missing; start with "systole: ${FORMAT_VERSION}"`, start)
  else if (number !== FORMAT_VERSION) {
    problems.error(
      `systole: expected the format version ${FORMAT_VERSION}, got ${quote(version.value)}`,
      version.place,
    )
  }
  const fields = byProperName(entries, Object.keys(TOP_LEVEL), 'entry', problems)
  if (!fields.has('blocks')) {
    problems.error('blocks is missing; add one, such as "blocks: { array: { type: systolic-array } }"', start)
  }
  // An entry that is left empty means the same as one that is left out.
  return new Map([...fields].filter(([, field]) => field.value !== null))
}

function readBlocks(written: Located | undefined, problems: Problems): BlockEntry[] {
  if (!written) return []
  const entries = written.entries()
  if (!entries) {
    problems.error(`blocks: expected each block under its name, got ${quote(written.value)}`, written.place)
    return []
  }
  if (entries.length > LIMITS.blocks) {
    problems.error(`a design may have ${LIMITS.blocks} blocks, and this has ${entries.length}`, written.place)
    return []
  }
  return entries.map(([id, block]) => {
    if (!BLOCK_NAME.test(id) || id.endsWith('-') || id === '__proto__') {
      const rule = 'start with a letter, and use up to 64 letters, digits, "_" and "-"'
      problems.error(`${quote(id)} cannot name a block; ${rule}`, block.keyPlace)
    }
    const params = new Map(block.entries())
    const typeKey = [...params.keys()].find((key) => key.toLowerCase() === 'type') ?? 'type'
    const type = params.get(typeKey)
    params.delete(typeKey)
    if (!type) problems.error(`${id} needs a type, as in "${id}: { type: sram }"`, block.keyPlace)
    return { id, definition: type && readType(type, problems), params, written: block }
  })
}

export function readType(written: Located, problems: Problems): BlockDefinition | undefined {
  const definition = findBlock(String(written.value))
  if (!definition) {
    const types = BLOCKS.map(({ type }) => type)
    problems.error(
      `unknown block type ${quote(written.value)}; ${suggest(String(written.value), types)}`,
      written.place,
    )
  }
  return definition
}

function readLayout(written: Located | undefined, problems: Problems): Design['layout'] {
  const layout: Design['layout'] = new Map()
  for (const [id, position] of written?.entries() ?? []) {
    const [x, y] = Array.isArray(position.value) ? position.value : []
    if (Number.isFinite(x) && Number.isFinite(y)) layout.set(id, [x, y])
    else problems.warn(`layout: expected [x, y] for ${id}; it is placed automatically`, position.place)
  }
  return layout
}
