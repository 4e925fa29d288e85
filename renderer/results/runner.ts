import { defineStore } from 'pinia'
import { ref } from 'vue'
import { Cancelled, InputError } from '../../core/base/problems.ts'
import type { Mode } from '../../core/base/result.ts'
import { api, bytesOf } from '../api/client.ts'
import { useComparisons } from '../compare/comparisons.ts'
import { sourceOf, useDocuments } from '../design/documents.ts'
import { useEditing } from '../design/editing.ts'
import { download } from '../files/download.ts'
import { explain, useNotices } from '../shell/notices.ts'
import { useSession } from '../shell/session.ts'
import { useWork } from '../shell/work.ts'
import { useRuns } from './runs.ts'

const GREATEST_SEED = 2 ** 32 - 1

/** Work on the active design. */
export const useRunner = defineStore('runner', () => {
  const documents = useDocuments()
  const runs = useRuns()
  const work = useWork()
  const notices = useNotices()
  const session = useSession()
  const editing = useEditing()
  const seed = session.preference('seed', 1)
  const isRunning = ref(false)

  async function run(mode: Mode): Promise<void> {
    const document = documents.active
    if (!document || isRunning.value) return
    const isInSight = (): boolean =>
      session.isDesigning && documents.active === document && editing.inside === undefined
    isRunning.value = true
    try {
      const title = `${mode === 'simulate' ? 'Simulating' : 'Estimating'} ${documents.title}`
      const result = await work.track(title, (control) =>
        api.run({ source: sourceOf(document), mode, seed: seed.value }, control),
      )
      await runs.refresh()
      useComparisons().follow(result.run)
      const id = result.run ?? undefined
      document.lastRun = id
      document.unfinished = undefined
      if (!isInSight())
        notices.tell({
          text: `Run #${id} is saved.`,
          action: { label: 'Open', run: () => (session.openRun = id) },
        })
    } catch (error) {
      document.unfinished =
        error instanceof Cancelled
          ? { title: 'The run was cancelled' }
          : { title: 'The run could not finish', reason: explain(error) }
      if (!isInSight()) notices.fail(error)
    } finally {
      isRunning.value = false
    }
  }

  async function askSeed(): Promise<void> {
    const answer = await notices.ask({
      title: 'Seed',
      text: 'Operands that an op does not give are drawn from this seed.',
      choices: ['Set'],
      input: { label: 'Seed', value: String(seed.value) },
    })
    if (!answer) return
    if (!/^\d+$/.test(answer.value) || Number(answer.value) > GREATEST_SEED) {
      throw new InputError(`a seed is a whole number from 0 to ${GREATEST_SEED}`)
    }
    seed.value = Number(answer.value)
  }

  async function exportVerilog(block: string | undefined): Promise<void> {
    if (!documents.active || block === undefined) return
    const request = { source: sourceOf(documents.active), block, seed: seed.value }
    const archive = await work.track('Writing Verilog', (control) => api.verilog(request, control))
    await download(`${block}-verilog.zip`, bytesOf(archive))
  }

  async function exportSystem(): Promise<void> {
    if (!documents.active) return
    const request = { source: sourceOf(documents.active), seed: seed.value }
    const { archive, notes } = await work.track('Writing Verilog', (control) =>
      api.systemVerilog(request, control),
    )
    await download('system-verilog.zip', bytesOf(archive))
    if (notes.length === 0) return
    const text = notes.map((note) => `• ${note}`).join('\n')
    await notices.ask({ title: 'Where the hardware differs from Systole', text, choices: ['Close'] })
  }

  return { seed, isRunning, run, askSeed, exportVerilog, exportSystem }
})
