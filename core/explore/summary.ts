import type { Flag } from '../base/flags.ts'
import { matchName } from '../base/names.ts'
import type { DeviceResult, Mode, Result, TokenFigures } from '../base/result.ts'

/** A row of the table of runs. */
export interface RunSummary {
  id: number
  /** ISO 8601, in UTC. */
  createdAt: string
  /** The user's own name, tags and star. */
  name: string
  tags: string[]
  starred: boolean
  sweep: number | null
  design: string
  workload: string
  /** Equal for runs of the same ops, whatever they are called. Only those can be compared. */
  workloadKey: string
  technology: string
  mode: Mode
  clockHz: number
  cycles: number
  stallCycles: number
  latencySeconds: number
  area: number | null
  /** Absent where it is the same as `area`, as in the runs of release 0.1.0. */
  cellArea?: number
  areaUnit: string
  device?: DeviceResult
  energyJoules: number | null
  powerWatts: number | null
  opsPerSecond: number
  opsPerJoule: number | null
  utilization: number
  /** Null in estimate mode. */
  passed: boolean | null
  maxError: number | null
  /** Of a network that was simulated on real inputs; the first needs labels too. */
  accuracy?: number
  agreement?: number
  tokens?: TokenFigures
  flags: Flag[]
  model: number
  formats?: string[]
  parameters: Result['parameters']
}

/** The figures that runs are charted, filtered and searched by. Area is in each run's own unit. */
export const FIGURES = [
  { key: 'area', label: 'Area', unit: '' },
  { key: 'area.cells', label: 'Cell area', unit: '' },
  { key: 'latency', label: 'Latency', unit: 's' },
  { key: 'energy', label: 'Energy', unit: 'J' },
  { key: 'power', label: 'Power', unit: 'W' },
  { key: 'edp', label: 'Energy-delay product', unit: 'J·s' },
  { key: 'cycles', label: 'Cycles', unit: '' },
  { key: 'utilization', label: 'Utilisation', unit: '' },
  { key: 'error', label: 'Error', unit: '' },
  { key: 'accuracy', label: 'Accuracy', unit: '' },
  { key: 'agreement', label: 'Agreement', unit: '' },
  { key: 'tokens.firstTokenSeconds', label: 'First token', unit: 's' },
  { key: 'tokens.perSecond', label: 'Tokens a second', unit: '' },
  { key: 'tokens.joulesPerToken', label: 'Energy a token', unit: 'J' },
  { key: 'flipFlops', label: 'Flip-flops', unit: '' },
  { key: 'dspBlocks', label: 'DSP blocks', unit: '' },
  { key: 'ramBlocks', label: 'RAM blocks', unit: '' },
] as const

export type FigureKey = (typeof FIGURES)[number]['key']

const READERS: Record<FigureKey, (run: RunFigures) => number | null> = {
  area: (run) => run.area,
  'area.cells': (run) => run.cellArea ?? run.area,
  latency: (run) => run.latencySeconds,
  energy: (run) => run.energyJoules,
  power: (run) => run.powerWatts,
  edp: (run) => (run.energyJoules === null ? null : run.energyJoules * run.latencySeconds),
  cycles: (run) => run.cycles,
  utilization: (run) => run.utilization,
  error: (run) => run.maxError,
  accuracy: (run) => run.accuracy ?? null,
  agreement: (run) => run.agreement ?? null,
  'tokens.firstTokenSeconds': (run) => run.tokens?.firstTokenSeconds ?? null,
  'tokens.perSecond': (run) => run.tokens?.perSecond ?? null,
  'tokens.joulesPerToken': (run) => run.tokens?.joulesPerToken ?? null,
  flipFlops: (run) => run.device?.used.flipFlops ?? null,
  dspBlocks: (run) => run.device?.used.dspBlocks ?? null,
  ramBlocks: (run) => run.device?.used.ramBlocks ?? null,
}

/** The figures that only a network with inputs has. */
export const NETWORK_FIGURES: readonly string[] = ['accuracy', 'agreement']

/** Those that only a decoder has. */
export const TOKEN_FIGURES: readonly string[] = FIGURES.flatMap(({ key }) =>
  key.startsWith('tokens.') ? key : [],
)

/** Those that only a run on an FPGA has. */
const DEVICE_FIGURES = ['flipFlops', 'dspBlocks', 'ramBlocks']

/** Whether a figure is in the run's unit of area. */
export function isArea(key: string): boolean {
  return key === 'area' || key === 'area.cells'
}

/** Whether only a simulation gives a figure. */
export function isSimulated(key: string): boolean {
  return key === 'error' || NETWORK_FIGURES.includes(key)
}

/** Whether a figure is a share, which is shown in per cent. */
export function isShare(key: string): boolean {
  return key === 'utilization' || NETWORK_FIGURES.includes(key)
}

/** Of the figures that not every run has: those that some of these have, and that are not zero. */
export function extraFigures(runs: RunFigures[]): string[] {
  return ['error', ...NETWORK_FIGURES, ...TOKEN_FIGURES, ...DEVICE_FIGURES].filter((key) =>
    runs.some((run) => figureOf(run, key)),
  )
}

/** Whether more of a figure is better. Every other figure and parameter is minimised. */
export function isMaximised(key: string): boolean {
  return isShare(key) || key === 'tokens.perSecond'
}

const FIGURE_KEYS = FIGURES.map(({ key }) => key)

/** The figure that a user's word names, if it names one. */
export function figureKey(typed: string): FigureKey | undefined {
  return (
    matchName(typed.replace(/^utilisation$/i, 'utilization'), FIGURE_KEYS) ??
    matchName(`tokens.${typed}`, FIGURE_KEYS)
  )
}

/** A figure or a parameter of a run; null where the run has none. */
export function figureOf(run: RunFigures, key: string): number | string | boolean | null {
  if (Object.hasOwn(READERS, key)) return READERS[key as FigureKey](run)
  return Object.hasOwn(run.parameters, key) ? run.parameters[key] : null
}

/** The part of a summary that follows from the result alone. */
export type RunFigures = Omit<
  RunSummary,
  'id' | 'createdAt' | 'name' | 'tags' | 'starred' | 'sweep' | 'workloadKey'
>

export function figuresOf(result: Result): RunFigures {
  const { value, cells } = result.area
  const { tokens, chosen = [] } = result
  return {
    design: result.design,
    workload: result.workload,
    technology: result.technology,
    mode: result.mode,
    clockHz: result.clockHz,
    cycles: result.cycles,
    stallCycles: result.stallCycles,
    latencySeconds: result.latencySeconds,
    area: value,
    ...(typeof cells === 'number' && cells !== value && { cellArea: cells }),
    areaUnit: result.area.unit,
    ...(result.device && { device: result.device }),
    energyJoules: result.energyJoules,
    powerWatts: result.powerWatts,
    opsPerSecond: result.opsPerSecond,
    opsPerJoule: result.opsPerJoule,
    utilization: result.utilization,
    passed: result.check?.passed ?? null,
    maxError: result.check?.maxError ?? null,
    ...(result.network && { accuracy: result.network.accuracy, agreement: result.network.agreement }),
    ...(tokens && {
      tokens: {
        firstTokenSeconds: tokens.firstTokenSeconds,
        perSecond: tokens.perSecond,
        joulesPerToken: tokens.joulesPerToken,
      },
    }),
    flags: result.flags,
    model: result.model,
    formats: result.formats,
    // What was chosen follows from the rest, so it tells no runs apart.
    parameters: Object.fromEntries(
      Object.entries(result.parameters).filter(([path]) => !chosen.includes(path)),
    ),
  }
}
