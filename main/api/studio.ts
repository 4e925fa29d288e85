import { resolve } from 'node:path'
import { listExamples } from '../service/examples.ts'
import { VERSION } from '../service/paths.ts'
import type { Workbench } from '../service/workbench.ts'
import { comparingCalls, done } from './comparing.ts'
import { StudioFolder } from './folder.ts'
import { ProbeThread } from './probe-thread.ts'
import { openFigure } from './published.ts'
import type { StudioApi } from './types.ts'
import { variantCalls } from './variants.ts'

const DRAWING_MS = 50

export interface StudioOptions {
  workbench: Workbench
  folder: string
  /** Whether only files under the folder can be reached. */
  isConfined: boolean
  design?: string
}

/** The window's calls, answered from a workbench. Closing leaves the workbench open. */
export function openStudio({ workbench, isConfined, ...options }: StudioOptions): {
  api: StudioApi
  close(): Promise<unknown>
} {
  const folder = resolve(options.folder)
  let design = options.design && resolve(options.design)
  const root = isConfined ? folder : undefined
  const { preferences } = workbench.store
  const files = new StudioFolder(folder, isConfined)
  const live = new ProbeThread(root, true)
  const chores = new ProbeThread(root, false)
  /** Runs a machine to its end, which may take long, to learn where that is. */
  const scout = new ProbeThread(root, false)

  const api: StudioApi = {
    async start() {
      const start = {
        version: VERSION,
        runtime: runtimeText(),
        database: workbench.database,
        folder,
        examples: listExamples(),
        preferences: preferences.all(),
        design,
      }
      // A reload should find the window as it was left.
      design = undefined
      return start
    },
    setPreference: async ({ key, value }) => done(() => preferences.set(key, value)),

    listFolder: async ({ path }) => files.list(path),
    readDesign: async ({ path }) => files.read(path),
    writeDesign: (args) => files.write(args),
    keepOperand: (args) => files.keep(args),
    importFiles: async (args, control) =>
      chores.run(
        'importFiles',
        { ...args, files: args.files.map((file) => files.incoming(file)) },
        control?.signal,
      ),
    ...variantCalls(workbench.store),

    async estimate(args) {
      const reply = await live.run('estimate', args)
      // The window draws the figures first.
      setTimeout(() => void live.rehearse(), DRAWING_MS).unref()
      return reply
    },
    workloadOps: (args, control) => chores.run('workloadOps', args, control?.signal),
    dataflows: (args, control) => chores.run('dataflows', args, control?.signal),
    run: (request, control) => workbench.run(request, control),
    rerun: ({ id }, control) => workbench.rerun(id, control),
    sweep: (request, control) => workbench.sweep(request, control),
    search: (request, control) => workbench.search(request, control),

    ...comparingCalls(workbench, chores),

    inside: (args) => live.run('inside', args),
    frame: (args) => live.run('frame', args),
    waves: (args) => live.run('waves', args),
    nextActivity: (args) => live.run('nextActivity', args),
    lastCycle: (args, control) => scout.run('lastCycle', args, control?.signal),
    vcd: (args, control) => chores.run('vcd', args, control?.signal),
    verilog: (args, control) => chores.run('verilog', args, control?.signal),
    systemVerilog: (args, control) => chores.run('systemVerilog', args, control?.signal),
    published: ({ type }, control) => workbench.published(type, control),
    openFigure: (args, control) => openFigure(workbench, args, control),
  }
  return { api, close: () => Promise.all([live, chores, scout].map((thread) => thread.close())) }
}

function runtimeText(): string {
  const { electron, node } = process.versions
  return `${electron ? `Electron ${electron}, ` : ''}Node ${node}`
}
