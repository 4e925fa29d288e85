import { reactive, watch } from 'vue'
import type { ParamInfo } from '../../core/base/params.ts'
import type { Mode } from '../../core/base/result.ts'
import { BLOCKS } from '../../core/blocks/registry/index.ts'
import { designParams } from '../../core/design/assist.ts'
import type { Design } from '../../core/design/design.ts'
import { changesValues } from '../../core/explore/compare.ts'
import type { Plan } from '../../core/explore/comparison.ts'
import { axesOf, type Axis } from '../../core/explore/space.ts'
import { useSession } from '../shell/session.ts'
import type { Candidate } from './sweep-subject.ts'

export interface SweepForm {
  kind: 'Every combination' | 'Search'
  axes: Axis[]
  /** Until the user picks one, `usualMode` does. */
  mode?: Mode
  /** The ids of other designs that run too. */
  others: string[]
  sharesWorkload: boolean
  minimize: string[]
  where: string
  budget: number
  confirm: boolean
  allowFlagged: boolean
}

/** Something that can be varied, with values to start from. */
export interface Variable extends Axis {
  help: string
}

function ownAxes(design: Design): Axis[] {
  return design.fields.get('sweep')?.entries() ? axesOf(design) : []
}

function firstForm(design: Design): SweepForm {
  const own = ownAxes(design)
  const engine = design.blocks.find(({ definition }) => definition?.kind === 'engine') ?? design.blocks.at(0)
  const first = variablesOf(design).find(
    ({ path }) => path === `${engine?.id}.${engine?.definition?.keyParams[0]}`,
  )
  return {
    kind: 'Every combination',
    axes: own.length > 0 ? own : [{ path: first?.path ?? '', values: first?.values ?? '' }],
    others: [],
    sharesWorkload: true,
    minimize: ['area', 'latency'],
    where: '',
    budget: 500,
    confirm: false,
    allowFlagged: false,
  }
}

/** The form as it was last left for a design, unless the design's own `sweep` has changed since. */
export function rememberedForm({ title, source, design }: Candidate): SweepForm {
  const written = JSON.stringify(ownAxes(design))
  const kept = useSession().preference<{ written?: string; form?: SweepForm }>(
    `sweep of ${title} ${source.file ?? ''}`,
    {},
  )
  const copy = (form: SweepForm | undefined): SweepForm => JSON.parse(JSON.stringify(form ?? {}))
  const form = reactive({
    ...firstForm(design),
    ...(kept.value.written === written && copy(kept.value.form)),
  })
  watch(form, () => (kept.value = { written, form: copy(form) }))
  return form
}

/** The form that asks for a plan again. */
export function formOfPlan({ kind, request }: Plan, [first, ...others]: Candidate[]): SweepForm {
  const vary = request.vary.length > 0 ? request.vary : ownAxes(first.design)
  const form = { ...firstForm(first.design), axes: vary.map((axis) => ({ ...axis })), sharesWorkload: false }
  if (kind === 'sweep') return reactive({ ...form, mode: request.mode, others: others.map(({ id }) => id) })
  const { minimize, where, budget, confirm, allowFlagged = false } = request
  const goal = { minimize: [...minimize], where: where.join(', '), budget, confirm, allowFlagged }
  return reactive({ ...form, ...goal, kind: 'Search' })
}

/** About as many multiply-adds as are simulated in some seconds. */
const QUICK_MACS = 2e8

/** A sweep of number formats is after their errors, so it is simulated if that is quick. */
export function usualMode(axes: Axis[], macs: number): Mode {
  const paths = axes.flatMap(({ path }) => path.split('+'))
  return macs <= QUICK_MACS && paths.some((path) => changesValues(path.trim())) ? 'simulate' : 'estimate'
}

export function variablesOf({ blocks, fields }: Design): Variable[] {
  const { technology, clock } = designParams()
  return [
    ...blocks.flatMap(({ id, definition }): Variable[] => {
      if (!definition) return []
      const own = Object.entries(definition.params).map(([name, info]) => ({
        path: `${id}.${name}`,
        help: info.help,
        values: suggestedValues(info),
      }))
      const peers = BLOCKS.filter(({ kind, ops }) => kind === 'engine' && ops.includes(definition.ops[0]))
      const type = {
        path: `${id}.type`,
        help: 'Other engines in its place.',
        values: peers.map((peer) => peer.type).join(','),
      }
      return definition.kind === 'engine' && peers.length > 1 ? [...own, type] : own
    }),
    { path: 'clock', help: clock.help, values: '250 MHz,500 MHz,1 GHz' },
    { path: 'technology', help: technology.help, values: 'asic-45nm,asic-7nm' },
    { path: 'mapping', help: 'What the mapper makes least.', values: 'latency,energy,edp,none' },
    { path: 'mapping.keep', help: 'Whether results may stay on chip.', values: 'false,true' },
    { path: 'mapping.fuse', help: 'Whether chains of ops may run strip by strip.', values: 'false,true' },
    ...(fields.get('dimensions')?.entries() ?? []).map(([name, { value }]) => ({
      path: `dimensions.${name}`,
      help: 'A size of the model.',
      values: suggestedSizes(Number(value) || 1),
    })),
  ]
}

function suggestedValues({
  kind,
  options,
  min = 1,
  max = Infinity,
  default: usual,
  unit,
}: ParamInfo): string {
  if (kind === 'choice' || kind === 'boolean') return options?.join(',') ?? ''
  if (unit === 'B') return '16 KiB,64 KiB,256 KiB'
  if (kind !== 'integer' || typeof usual !== 'number') return String(usual ?? '')
  return suggestedSizes(usual, min, max)
}

function suggestedSizes(usual: number, min = 1, max = Infinity): string {
  return `${Math.max(1, min, Math.floor(usual / 4))}..${Math.min(max, Math.max(4, 4 * usual))}:x2`
}
