// All that the window knows of the main process.
import type { Problem } from '../../core/base/problems.ts'
import type { Mode, Result } from '../../core/base/result.ts'
import type { Layout } from '../../core/blocks/machine.ts'
import type { Counts } from '../../core/blocks/schedule.ts'
import type { UnitStructure } from '../../core/blocks/structure.ts'
import type { Comparison } from '../../core/explore/comparison.ts'
import type { Axis } from '../../core/explore/space.ts'
import type { RunSummary } from '../../core/explore/summary.ts'
import type { PublishedRow } from '../../core/run/reproduce.ts'
import type { OutputPreview } from '../../core/views/outputs.ts'
import type { ReportRun } from '../../core/views/report/index.ts'
import type { OpEntry } from '../../core/workload/data.ts'
import type { BinnedRun, InvalidPoint, Variant } from '../../db/records.ts'
import type { Example } from '../service/examples.ts'
import type { Failure, Reply } from '../service/failure.ts'
import type { Control, Progress, SweepOutcome } from '../service/requests.ts'
import type { Arguments, Method } from './schema.ts'

export type {
  Arguments,
  BinnedRun,
  Control,
  Example,
  Failure,
  Method,
  Progress,
  Reply,
  SweepOutcome,
  Variant,
}

export interface Start {
  version: string
  /** Such as "Electron 41.0.0, Node 24.0.0". */
  runtime: string
  database: string
  /** Where files are opened and saved at first. */
  folder: string
  examples: Example[]
  preferences: Record<string, unknown>
  /** The file that the command line named. */
  design?: string
}

export interface Folder {
  path: string
  /** Null at the top of what may be reached. */
  parent: string | null
  entries: { name: string; path: string; isFolder: boolean }[]
}

export interface DesignFile {
  path: string
  text: string
  /** Changes whenever the file's bytes do. */
  stamp: string
}

export type Imported = { name: string; warnings: string[] } & (
  { kind: 'design'; text: string } | { kind: 'workload'; ops: OpEntry[] }
)

export interface RunDetail extends ReportRun {
  /** Where the files that the design names lie. */
  file?: string
  /** Files that the run read, and that have changed since. */
  changedFiles: string[]
}

export interface Inside {
  /** The ops of the workload that run on the block. Where the work depends on the data, `cycles` is only a guess. */
  steps: { step: number; name: string; cycles: number; isGuess: boolean; layout: Layout }[]
  structure?: UnitStructure
  hasVerilog: boolean
}

export interface Frame {
  /** Short of the cycle asked for while a long seek goes on. */
  cycle: number
  end?: { cycle: number; failure?: string }
  status: string
  counts: Counts
  registers: { group: string; name: string; format: string; kind: 'integer' | 'float'; isView?: boolean }[]
  /** By group, in base 64, a byte for each element: its state, plus four times its shade from 0 to 7. */
  cells: Record<string, string>
  /** For each element asked for, its registers in the order of `registers`. */
  values: string[][]
}

/** A published figure, with the saved runs that give ours. */
export interface OpenedFigure extends Pick<PublishedRow, 'label' | 'unit' | 'published' | 'ours'> {
  designs: { text: string; mode: Mode; run: number }[]
}

export interface Replies {
  start: Start
  setPreference: null
  listFolder: Folder
  readDesign: DesignFile
  /** Null where the file on disk is not the one expected, and so was left alone. */
  writeDesign: DesignFile | null
  /** Where the copy lies. */
  keepOperand: string
  importFiles: Imported
  variants: Variant[]
  saveVariant: Variant
  renameVariant: Variant
  removeVariant: null
  /** `workloadKey` is that which a saved run of it would have. */
  estimate: { problems: Problem[]; result: Result | null; workloadKey?: string }
  /** The ops of a workload that a design only names. */
  workloadOps: OpEntry[]
  /** The axis of a sweep over every legal map of a block. */
  dataflows: Axis
  run: Result
  rerun: Result
  sweep: SweepOutcome
  search: SweepOutcome
  runs: RunSummary[]
  runDetail: RunDetail
  annotate: null
  removeRuns: null
  restoreRuns: null
  binnedRuns: BinnedRun[]
  purgeRuns: null
  renewRuns: null
  comparisons: Comparison[]
  saveComparison: null
  removeComparison: null
  invalidPoints: InvalidPoint[]
  exportRuns: string
  outputs: OutputPreview[]
  /** A zip archive, in base 64. */
  exportOutputs: string
  inside: Inside
  frame: Frame
  /** The next cycle in which an element works, or else how far the search has come. */
  nextActivity: { cycle: number; isFound: boolean }
  /** The cycle at which a machine ends. */
  lastCycle: number
  waves: string[][]
  vcd: { text: string; cycles: number; isWhole: boolean }
  /** A zip archive, in base 64. */
  verilog: string
  /** Likewise, with where the hardware differs from the design as Systole runs it. */
  systemVerilog: { archive: string; notes: string[] }
  published: PublishedRow[]
  openFigure: OpenedFigure
}

export type StudioApi = {
  [Name in Method]: (args: Arguments<Name>, control?: Control) => Promise<Replies[Name]>
}

export interface MenuEntry {
  id: string
  label: string
  menu: string
  /** In Electron's notation: CmdOrCtrl+S. */
  keys?: string
  startsGroup?: boolean
  isEnabled?: boolean
}

export interface FileKind {
  name: string
  extensions: string[]
}

export interface FileChoice {
  title: string
  /** The first is shown at first. */
  kinds: FileKind[]
  /** Where the dialog starts. */
  folder: string
  /** Present when saving: the name to suggest. */
  saveAs?: string
}

export interface Export {
  name: string
  folder: string
  contents: string | Uint8Array
  /** Whether the contents are a page to be printed as PDF. */
  isPrinted: boolean
}

export type DesktopEvent =
  | { kind: 'progress'; call: number; progress: Progress }
  | { kind: 'command'; id: string; isByKeys: boolean }
  /** There are files to take. */
  | { kind: 'files' }

/** What the preload script gives the page in the desktop app. */
export interface DesktopBridge {
  call(call: number, method: Method, args: unknown): Promise<Reply>
  cancel(call: number): Promise<void>
  listen(listener: (event: DesktopEvent) => void): void
  setMenu(entries: MenuEntry[]): Promise<void>
  setUnsaved(isUnsaved: boolean): Promise<void>
  chooseFiles(choice: FileChoice): Promise<string[]>
  /** Where it was saved; null if the user cancels. */
  saveExport(request: Export): Promise<Reply<string | null>>
  /** The files that the system has asked the app to open since the last call. */
  takeFiles(): Promise<string[]>
  pathOf(file: File): string
}
