// The studio's own worker: the live estimate, the machine being stepped, and exports that take a while.
import { dirname } from 'node:path'
import { strToU8, zipSync } from 'fflate'
import { namedFrom } from '../../core/design/edit-files.ts'
import { parseDesign } from '../../core/design/parse.ts'
import { plainOps } from '../../core/design/restate.ts'
import { applySettings } from '../../core/design/settings.ts'
import { dataflowsIn } from '../../core/explore/dataflows.ts'
import type { ComparedRuns } from '../../core/explore/ranking.ts'
import { exportSystem } from '../../core/hardware/export.ts'
import type { VerilogExport } from '../../core/netlist/verilog.ts'
import { estimate } from '../../core/run/fidelities.ts'
import { Loader } from '../../core/run/loader.ts'
import { exportVerilog } from '../../core/run/verilog.ts'
import type { ReportRun } from '../../core/views/report/index.ts'
import { lower } from '../../core/workload/model/lowering.ts'
import { DiskFiles, loaderFor } from '../service/design-files.ts'
import { failureOf, type Reply } from '../service/failure.ts'
import { workloadKeyOf } from '../service/recipes.ts'
import { importFiles } from './importing.ts'
import { insideOf, Probe } from './inside.ts'
import { Rehearsal } from './rehearsal.ts'
import type { Arguments, Replies } from './types.ts'

/** Where the files of a design may lie; undefined for anywhere. */
type Root = string | undefined

/** Each call names its machine, so a thread that replaces a dead one carries on where that was. */
let held: { key: string; probe: Probe } | undefined

function newProbe({ source, step, seed }: Arguments<'vcd'>['target'], root: Root): Probe {
  return new Probe(loaderFor({ root }).job(source), step, seed)
}

function probeOf(target: Arguments<'vcd'>['target'], root: Root): Probe {
  const key = JSON.stringify(target)
  if (held?.key !== key) held = { key, probe: newProbe(target, root) }
  return held.probe
}

const rehearsal = new Rehearsal()
let live: { files: DiskFiles; loader: Loader } | undefined

/** An edit of the hardware leaves the workload as it was read, unless one of its files has changed. */
function liveLoader(root: Root): Loader {
  if (!live || live.files.isOutdated) {
    const files = new DiskFiles(root)
    live = { files, loader: new Loader(files, {}, 1) }
  }
  return live.loader
}

function archiveOf({ files }: VerilogExport): string {
  const zipped = zipSync(Object.fromEntries(files.map(({ name, text }) => [name, strToU8(text)])))
  return Buffer.from(zipped).toString('base64')
}

const TASKS = {
  estimate({ source }: Arguments<'estimate'>, root: Root): Replies['estimate'] {
    const started = performance.now()
    const { problems, job } = liveLoader(root).load(source)
    if (!job) return { problems, result: null }
    const result = estimate(job)
    rehearsal.follow(job, performance.now() - started)
    return { problems, result, workloadKey: workloadKeyOf(job.workload) }
  },
  rehearse: (): boolean => rehearsal.step(),
  workloadOps({ source }: Arguments<'workloadOps'>, root: Root): Replies['workloadOps'] {
    // Only the file is read, so the design's own faults do not stand in the way.
    const { fields } = parseDesign(source.text)
    const file = String(fields.get('workload')?.value)
    const sizes = Object.entries(fields.get('dimensions')?.value ?? {}).map(([name, size]) => [
      name,
      Number(size),
    ])
    const read = new DiskFiles(root).workload(file, source.file, Object.fromEntries(sizes))
    return namedFrom(dirname(file), 'list' in read ? plainOps(read.list) : lower(read.network, false).ops)
  },
  dataflows: ({ source, block }: Arguments<'dataflows'>): Replies['dataflows'] =>
    dataflowsIn(applySettings(parseDesign(source.text, source.file), source.settings), block).axis,
  inside({ source, block }: Arguments<'inside'>, root: Root): Replies['inside'] {
    // An operand file may have changed since the last look.
    held = undefined
    return insideOf(loaderFor({ root }).job(source), block)
  },
  frame: (args: Arguments<'frame'>, root: Root) => probeOf(args.target, root).frame(args),
  waves: (args: Arguments<'waves'>, root: Root) => probeOf(args.target, root).waves(args),
  nextActivity: ({ target, cycle }: Arguments<'nextActivity'>, root: Root) =>
    probeOf(target, root).nextActivity(cycle),
  lastCycle: ({ target }: Arguments<'lastCycle'>, root: Root) => newProbe(target, root).lastCycle(),
  vcd: ({ target }: Arguments<'vcd'>, root: Root) => newProbe(target, root).vcd(),
  verilog: ({ source, block, seed }: Arguments<'verilog'>, root: Root) =>
    archiveOf(exportVerilog(loaderFor({ root }).job(source), block, seed)),
  systemVerilog({ source, seed }: Arguments<'systemVerilog'>, root: Root): Replies['systemVerilog'] {
    const exported = exportSystem(loaderFor({ root }).job(source), seed)
    return { archive: archiveOf(exported), notes: exported.notes }
  },
  async report({
    runs,
    format,
    context,
  }: {
    runs: ReportRun[]
    format: 'html' | 'md'
    context?: ComparedRuns
  }): Promise<string> {
    const { htmlReport, markdownReport } = await import('../../core/views/report/index.ts')
    return format === 'html' ? htmlReport(runs, context) : markdownReport(runs, context)
  },
  importFiles,
}

export type ProbeTasks = typeof TASKS

export default async function work({
  task,
  args,
  root,
}: {
  task: keyof ProbeTasks
  args: unknown
  root: Root
}): Promise<Reply> {
  try {
    return { value: await Reflect.apply(TASKS[task], undefined, [args, root]) }
  } catch (error) {
    return { failure: failureOf(error) }
  }
}
