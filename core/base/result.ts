import type { Flag } from './flags.ts'

export type DataPort = 'a' | 'b' | 'c'

/** Something that happens on a lane of the timeline, in seconds from the op's start. */
export interface Span {
  lane: string
  label: string
  startSeconds: number
  endSeconds: number
  kind: 'busy' | 'gap'
  /** For one that stands for a run of like spans, itself the first. */
  repeat?: { times: number; everySeconds: number }
}

export type Mode = 'estimate' | 'simulate'

/** A block's own figures. A list is a history, which the results page charts. */
export type Stats = Record<string, number | string | boolean | null | number[]>

/** Nested lists of numbers. Integers beyond 2^53, NaN and the infinities are strings, as is hex data. */
export type OutputValue = number | string | OutputValue[]

/** What one op asks of a memory or a stage. */
export interface Traffic {
  bytesRead: number
  bytesWritten: number
  /** The time that those bytes take at its bandwidth. */
  busyCycles: number
  /** Of a DRAM with a standard: the share of the bursts that found their row open. */
  rowHitRate?: number
}

export interface CheckResult {
  passed: boolean
  maxError: number
}

/** A loop indexes all of an op's tensors, or all but one, as m, n and k do in a product. */
export type LoopKind = 'shared' | 'm' | 'n' | 'k'

/** What a buffer holds of one tensor. */
export interface HeldTile {
  /** Along each loop that indexes the tensor. */
  tile: Record<string, number>
  /** The loops during which it stays. */
  across: string[]
  /** Whether there is room for the next tile beside it. */
  spare: boolean
  bytes: number
}

/** How an op is cut up. An op's `mapping` in a design takes this, whole or in part. */
export interface OpMapping {
  /** Groups that the engine takes as one. */
  pack?: number
  /** The size of a loop's blocks, or the size of each. In a fused chain they are the strips. */
  block?: Record<string, number | number[]>
  /** What the engine is handed at once. */
  tile: Record<string, number>
  /** The loops over tiles, outermost first. */
  order: string[]
  /** By buffer, then by tensor. */
  memories: Record<string, Record<string, HeldTile | 'stream'>>
  /** The buffer in which its result stays. */
  keep?: string
  /** The op that takes its result strip by strip. */
  fuse?: string
  /** In a fused chain: whether its weights wait on chip for every strip. */
  preload?: boolean
}

/** The tensors on one port, against each of their words moved once. */
export interface TensorTraffic {
  port: DataPort
  name: string
  /** As it is stored. */
  format: string
  /** To and from its outermost memory. */
  bytes: number
  leastBytes: number
  /** The buffer in which it is kept between ops. */
  keptIn?: string
  /** In a DRAM with a standard: the channels, or columns, that lie together. */
  layout?: number
}

/** The resource that saves the most time when it is twice as good. */
export interface Bottleneck {
  block: string
  text: string
  /** Release 0.1.0 did not store these. `gain` is the share of the time that it saves. */
  kind?: 'speed' | 'bandwidth' | 'latency' | 'room'
  gain?: number
}

/** When an engine or a memory was busy in one run of an op, in cycles from its start. */
export interface Lane {
  block: string
  /** False where there were too many bars to keep, and each stands for those of its label in one sample. */
  isExact: boolean
  bars: { label: string; start: number; cycles: number }[]
}

/** What a simulation saw of an op's transfers. */
export interface Activity {
  lanes: Lane[]
  sampleCycles: number
  /** The most that a buffer held of a tensor's tiles, in each sample. */
  contents: { block: string; tensor: string; bytes: number[] }[]
}

/** Every count includes the op's repeats. */
export interface OpResult {
  name: string
  op: string
  block: string
  repeat: number
  /** The ops that it reads, joins or waits for, where it has any. */
  sources?: string[]
  startCycle: number
  /** Stalls included. */
  cycles: number
  stallCycles: number
  macs: number
  /** Two for a multiply-add. */
  operations: number
  utilization: number
  latencySeconds: number
  energyJoules: number | null
  words: Record<DataPort, number>
  /** Bytes to and from the outermost memories; with ideal memory, through the ports. */
  outerBytes: number
  traffic: Record<string, Traffic>
  /** The order of the loops over tiles, outermost first. */
  loopOrder: string[]
  /** Null for an op that runs by its block's own folds. Release 0.1.0 did not store this field or the next five. */
  mapping?: OpMapping | null
  /** The loops that its mapping names. */
  loops?: { name: string; extent: number; kind: LoopKind }[]
  tensors?: TensorTraffic[]
  /** What other ops, or its own chain, keep in the buffers while it runs. */
  resident?: { block: string; tensor: string; bytes: number }[]
  bottleneck?: Bottleneck | null
  activity?: Activity
  stats: Stats
  check: (CheckResult & { method: string; failure?: string }) | null
  spans?: Span[]
  pictures?: Picture[]
  outputs?: Record<string, OutputValue>
  /** With `outputs`: those that a stage changes on their way out, in hex as they lie in memory. */
  stored?: Record<string, string>
}

/** A small image of an operand or a result, scaled down to at most 256 pixels a side. */
export interface Picture {
  label: string
  width: number
  height: number
  /** One byte a pixel, row by row, in base 64: 0 stands for `least` and 255 for `greatest`. */
  pixels: string
  least: number
  greatest: number
}

export interface BlockResult {
  type: string
  /** A unit that serves an engine is counted in that engine, and has 0 here. */
  area: number | null
  energyJoules: number | null
  /** The part of its energy that is leakage. */
  leakageJoules: number | null
  maxClockHz: number | null
  /** The part whose delay sets that clock. */
  slowestPart?: string
  /** The share of the run for which it is busy. */
  load: number
  /** An engine's peak, or a memory's bandwidth, for the roofline. */
  peakOpsPerSecond?: number
  bytesPerSecond?: number
  stats: Stats
}

export interface WireResult {
  from: string
  to: string
  /** In both directions. */
  bytes: number
  /** The share of the run that these bytes take at the bandwidth of its slower end. */
  load: number
}

/** What a design's arithmetic does to a network, against the same model in full precision. */
export interface NetworkResult {
  samples: number
  /** The largest error of the outputs, relative to the largest output. */
  error: number
  /** The share of samples whose top class is the full-precision one. */
  agreement: number
  /** With labels: the shares of samples whose top class is their label. */
  accuracy?: number
  referenceAccuracy?: number
  /** Each op's result, with all the error that has built up before it; the largest, and the root mean square. */
  layers: { op: string; error: number; rmsError: number }[]
  /** The first of the samples whose top class is not the full-precision one, numbered from 0. */
  changed: { sample: number; class: number; reference: number; label?: number }[]
  outputs?: Record<string, OutputValue>
}

/** What a decoder was asked for, and its size. */
export interface Decoding {
  prompt: number
  generate: number
  batch: number
  parameters: number
  /** Of the keys and values of all layers and sequences, after the last step. */
  cachedValues: number
  /** Where some layers see only this many keys. */
  window?: number
}

export interface TokenFigures {
  firstTokenSeconds: number
  /** These two are of the decode steps, over the whole batch; null where there are none. */
  perSecond: number | null
  joulesPerToken: number | null
}

export interface Tokens extends TokenFigures, Decoding {
  weightBytes: number
  cacheBytes: number
}

/** `area` is in the result's unit of it. */
export type Resource = 'area' | 'flipFlops' | 'dspBlocks' | 'ramBlocks'

/** What a design takes of an FPGA, and what that has, as far as its technology says. */
export interface DeviceResult {
  name: string
  used: Partial<Record<Resource, number>>
  capacity: Partial<Record<Resource, number>>
}

/** The version of the performance and cost model. It is raised whenever the same design would give other figures. */
export const MODEL_VERSION = 2

/** What `--json` prints. */
export interface Result {
  run: number | null
  /** The version of the model that gave these figures. */
  model: number
  design: string
  workload: string
  mode: Mode
  seed: number
  technology: string
  /** The formats in which the ops take their operands, such as `int8`. Release 0.1.0 did not store them. */
  formats?: string[]
  clockHz: number
  cycles: number
  stallCycles: number
  latencySeconds: number
  /** `value` is as placed; `cells` is of the cells and RAMs alone, which is all that release 0.1.0 stored, as `value`. */
  area: { value: number | null; cells?: number | null; unit: string }
  device?: DeviceResult
  energyJoules: number | null
  powerWatts: number | null
  macs: number
  opsPerSecond: number
  opsPerJoule: number | null
  utilization: number
  check: CheckResult | null
  /** For a simulation of a model on real inputs. */
  network?: NetworkResult
  /** Of a decoder. */
  tokens?: Tokens
  /** The block that limits the run, and a sentence on what would relieve it. */
  bottleneck: Bottleneck | null
  /** Why the figures are not to be taken at face value; `warnings` and `notes` give the details. */
  flags: Flag[]
  warnings: string[]
  /** What the figures leave out or assume: ideal memories, figures that the technology lacks. */
  notes: string[]
  /** Every parameter of the design by its `--set` path, with quantities in base units. */
  parameters: Record<string, number | string | boolean>
  /** The paths of those that the design left out, and Systole chose. */
  chosen?: string[]
  ops: OpResult[]
  blocks: Record<string, BlockResult>
  wires: WireResult[]
}
