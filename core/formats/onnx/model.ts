/** The parts of onnx.proto that describe a model, by their field numbers. */
import { InputError } from '../../base/problems.ts'
import { originText } from '../../workload/model/graph.ts'
import { inside, int64, readMessage, repeated, type FieldReader } from './message.ts'
import { readTensor, type StoredTensor } from './tensors.ts'

/** A size, or the name that stands for it. */
export type Dimension = number | string

export interface Attribute {
  numbers: number[]
  texts: string[]
  tensor?: StoredTensor
  graph?: Graph
  /** In a function: the attribute of the call that it stands for. */
  reference?: string
}

export interface Node {
  name: string
  type: string
  domain: string
  inputs: string[]
  outputs: string[]
  attributes: Map<string, Attribute>
}

export interface Declared {
  shape?: Dimension[]
  dataType: number
}

export interface Graph {
  nodes: Node[]
  constants: StoredTensor[]
  inputs: string[]
  outputs: string[]
  /** What the file states: of inputs, of outputs and perhaps of what lies between. */
  declared: Map<string, Declared>
}

export interface LocalFunction extends Graph {
  defaults: Map<string, Attribute>
}

export interface Model {
  graph: Graph
  /** The version of the standard operator set. */
  opset: number
  /** By `functionKey`. */
  functions: Map<string, LocalFunction>
}

const NEWEST_OPSET = 24

export function functionKey({ domain, type }: Pick<Node, 'domain' | 'type'>): string {
  return `${domain} ${type}`
}

function emptyGraph(): Graph {
  return { nodes: [], constants: [], inputs: [], outputs: [], declared: new Map() }
}

export function decodeModel(bytes: Uint8Array, file: string): Model {
  const model: Model = { graph: emptyGraph(), opset: NEWEST_OPSET, functions: new Map() }
  let isCutShort = false
  try {
    readMessage(bytes, {
      7(reader) {
        // What is there of a graph that is cut short is still read, to name the node where it ends.
        const length = reader.uint32()
        const start = reader.pos
        reader.pos = Math.min(start + length, reader.len)
        isCutShort = start + length > reader.len
        readGraph(bytes.subarray(start, reader.pos), model.graph)
      },
      8(reader) {
        const set = { domain: '', version: 0 }
        readMessage(reader.bytes(), {
          1: (own) => (set.domain = own.string()),
          2: (own) => (set.version = int64(own)),
        })
        if (set.domain === '' || set.domain === 'ai.onnx') model.opset = set.version
      },
      25: (reader) => model.functions.set(...readFunction(reader.bytes())),
    })
  } catch {
    isCutShort = true
  }
  const last = model.graph.nodes.at(-1)
  if (!last)
    throw new InputError('this is not an ONNX model: it holds no graph of nodes; export it again', { file })
  if (isCutShort) {
    const cause = `the model is damaged or cut short after ${originText(last)}`
    throw new InputError(`${cause}; download or export it again`, { file })
  }
  return model
}

function readGraph(bytes: Uint8Array, graph = emptyGraph()): Graph {
  readMessage(bytes, {
    1: (reader) => graph.nodes.push(readNode(reader.bytes())),
    5: (reader) => graph.constants.push(readTensor(reader.bytes())),
    11: (reader) => graph.inputs.push(readDeclaration(reader.bytes(), graph)),
    12: (reader) => graph.outputs.push(readDeclaration(reader.bytes(), graph)),
    13: (reader) => readDeclaration(reader.bytes(), graph),
  })
  return graph
}

function readFunction(bytes: Uint8Array): [string, LocalFunction] {
  const body: LocalFunction = { ...emptyGraph(), defaults: new Map() }
  const called = { domain: '', type: '' }
  let overload = ''
  readMessage(bytes, {
    1: (reader) => (called.type = reader.string()),
    4: (reader) => body.inputs.push(reader.string()),
    5: (reader) => body.outputs.push(reader.string()),
    7: (reader) => body.nodes.push(readNode(reader.bytes())),
    10: (reader) => (called.domain = reader.string()),
    11: (reader) => body.defaults.set(...readAttribute(reader.bytes())),
    13: (reader) => (overload = reader.string()),
  })
  if (overload) called.type += `:${overload}`
  return [functionKey(called), body]
}

function readNode(bytes: Uint8Array): Node {
  const node: Node = { name: '', type: '', domain: '', inputs: [], outputs: [], attributes: new Map() }
  let overload = ''
  readMessage(bytes, {
    1: (reader) => node.inputs.push(reader.string()),
    2: (reader) => node.outputs.push(reader.string()),
    3: (reader) => (node.name = reader.string()),
    4: (reader) => (node.type = reader.string()),
    5: (reader) => node.attributes.set(...readAttribute(reader.bytes())),
    7: (reader) => (node.domain = reader.string()),
    8: (reader) => (overload = reader.string()),
  })
  if (node.type === '') throw new RangeError('a node has no type')
  if (overload) node.type += `:${overload}`
  node.name ||= node.outputs.find(Boolean) ?? node.type
  return node
}

function readAttribute(bytes: Uint8Array): [string, Attribute] {
  let name = ''
  const attribute: Attribute = { numbers: [], texts: [] }
  const floats = repeated((reader) => attribute.numbers.push(reader.float()))
  const integers = repeated((reader) => attribute.numbers.push(int64(reader)))
  const text: FieldReader = (reader) =>
    attribute.texts.push(new TextDecoder().decode(reader.bytes().subarray(0, 200)))
  readMessage(bytes, {
    1: (reader) => (name = reader.string()),
    2: floats,
    3: integers,
    4: text,
    5: (reader) => (attribute.tensor = readTensor(reader.bytes())),
    6: (reader) => (attribute.graph = readGraph(reader.bytes())),
    7: floats,
    8: integers,
    9: text,
    21: (reader) => (attribute.reference = reader.string()),
  })
  return [name, attribute]
}

/** ValueInfoProto.type.tensor_type. A size with neither value nor name is called after its place. */
function readDeclaration(bytes: Uint8Array, graph: Graph): string {
  let name = ''
  const found: { dataType: number; sizes?: (Dimension | undefined)[] } = { dataType: 0 }
  const readShape: FieldReader = (shapeReader) => {
    const sizes: (Dimension | undefined)[] = []
    found.sizes = sizes
    const set = (size: Dimension | undefined): unknown => (sizes[sizes.length - 1] = size)
    readMessage(shapeReader.bytes(), {
      1(reader) {
        sizes.push(undefined)
        readMessage(reader.bytes(), { 1: (size) => set(int64(size)), 2: (size) => set(size.string()) })
      },
    })
  }
  readMessage(bytes, {
    1: (reader) => (name = reader.string()),
    2: inside({ 1: inside({ 1: (reader) => (found.dataType = reader.uint32()), 2: readShape }) }),
  })
  const isGiven = (size: Dimension | undefined): size is Dimension =>
    typeof size === 'number' ? size >= 0 : Boolean(size) && size !== '?'
  const shape = found.sizes?.map((size, axis) => (isGiven(size) ? size : `${name}.${axis}`))
  if (shape || !graph.declared.has(name)) graph.declared.set(name, { shape, dataType: found.dataType })
  return name
}
