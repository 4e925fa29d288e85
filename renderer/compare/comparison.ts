import { defineStore } from 'pinia'
import { computed, shallowRef, watch, type WritableComputedRef } from 'vue'
import { offeredColumns, sortedRuns } from '../../core/explore/columns.ts'
import { tellingAxes, tellingColour } from '../../core/explore/compare-view.ts'
import { groupOf, varyingParameters } from '../../core/explore/compare.ts'
import { axesOfView, filteredRuns, type ComparisonView } from '../../core/explore/comparison.ts'
import { standingOf } from '../../core/explore/standing.ts'
import type { RunSummary } from '../../core/explore/summary.ts'
import { tradeoff, type TradeoffView } from '../../core/views/charts/tradeoff.ts'
import type { Arguments } from '../../main/api/types.ts'
import { attempt } from '../shell/notices.ts'
import { useSession } from '../shell/session.ts'
import { useComparisons } from './comparisons.ts'

const NEWEST_FIRST = { key: 'id', direction: -1 } as const
const NONE: never[] = []

/** What the comparison on screen shows. The chart, the parallel coordinates, the table and the exports share it. */
export const useComparison = defineStore('comparison', () => {
  const session = useSession()
  const comparisons = useComparisons()

  /** One field of the view, so that a change of another works nothing out anew. */
  function field<Name extends keyof ComparisonView>(
    name: Name,
    usual: () => NonNullable<ComparisonView[Name]>,
  ): WritableComputedRef<NonNullable<ComparisonView[Name]>> {
    return computed({
      get: () => comparisons.view[name] ?? usual(),
      set: (value) => comparisons.change({ [name]: value }),
    })
  }

  const runs = computed(() => comparisons.runs)
  const isMixed = computed(() => !comparisons.current?.plan && new Set(runs.value.map(groupOf)).size > 1)
  const varying = computed(() => varyingParameters(runs.value))

  const filter = field('filter', () => '')
  const onlyStarred = field('onlyStarred', () => false)
  const onlyFront = field('onlyFront', () => false)
  const filtering = computed(() => {
    const wanted = { filter: filter.value, onlyStarred: onlyStarred.value }
    const { value = runs.value, refusal } = attempt(() => filteredRuns(runs.value, wanted))
    return { runs: value, refusal }
  })

  const objectives = field('objectives', () => NONE)
  const constraints = field('constraints', () => '')
  const ranksFlagged = field('ranksFlagged', () => false)
  const suggested = computed(() => tellingAxes(runs.value, varying.value))
  const usualAxes = computed(() => axesOfView(runs.value, varying.value, { objectives: objectives.value }))
  const axes = field('axes', () => usualAxes.value)
  const usualColour = computed(() => tellingColour(runs.value, varying.value, axes.value))
  const colour = field('colour', () => usualColour.value)
  const size = field('size', () => '')
  const baselineId = computed(() => comparisons.view.baseline)
  const baseline = computed(() => runs.value.find(({ id }) => id === baselineId.value))
  const kindOfPlot = field('plot', () => 'Trade-off')
  const isSideBySide = field('isSideBySide', () => false)

  const charted = computed(() => (isMixed.value ? NONE : filtering.value.runs))
  const ranking = computed(() => {
    const aims = { axes: axes.value, objectives: objectives.value, ranksFlagged: ranksFlagged.value }
    const { value, refusal } = attempt(() =>
      standingOf(charted.value, { ...aims, constraints: constraints.value }),
    )
    return { standing: value ?? standingOf(charted.value, aims), refusal }
  })
  const standing = computed(() => ranking.value.standing)

  /** The runs inside the brush of the chart or of the parallel coordinates. */
  const brush = shallowRef<{ by: 'chart' | 'parallel'; ids: Set<number> }>()
  watch(
    () => comparisons.key,
    () => (brush.value = undefined),
  )

  const plot = computed(() => {
    const view: TradeoffView = {
      ...axes.value,
      colour: colour.value,
      size: size.value,
      baseline: baseline.value,
      highlighted: brush.value?.ids,
      standing: standing.value,
      unfiltered: runs.value,
    }
    return tradeoff(charted.value, view, session.theme)
  })

  const listed = computed((): RunSummary[] => {
    const front = onlyFront.value && !isMixed.value ? standing.value.front : undefined
    const sets = [brush.value?.ids, front].filter((set) => set !== undefined)
    return sets.reduce((rest, set) => rest.filter(({ id }) => set.has(id)), filtering.value.runs)
  })
  const sort = field('sort', () => NEWEST_FIRST)
  const rows = computed(() => sortedRuns(listed.value, sort.value))
  const choicesOfColumns = computed(() => comparisons.view.columns)
  const columns = computed(() =>
    offeredColumns(runs.value, varying.value, {
      columns: choicesOfColumns.value,
      objectives: objectives.value,
    }),
  )

  const tickedIds = field('ticked', () => NONE)
  const ticked = computed(() => new Set(tickedIds.value))
  /** A tick counts only while its row is listed, so that nothing out of sight is deleted or exported. */
  const picked = computed(() => {
    if (tickedIds.value.length === 0) return NONE
    const byId = new Map(listed.value.map((run) => [run.id, run]))
    return tickedIds.value.flatMap((id) => byId.get(id) ?? [])
  })

  function tick(ids: number[], isOn: boolean): void {
    const changed = new Set(ids)
    tickedIds.value = [...tickedIds.value.filter((id) => !changed.has(id)), ...(isOn ? ids : [])]
  }

  function setBaseline(id: number | undefined): void {
    comparisons.change({ baseline: id })
  }

  function clearFilters(): void {
    brush.value = undefined
    comparisons.change({ filter: '', onlyStarred: false, onlyFront: false })
  }

  /** The comparison as it stands on screen, for an export. */
  function described(among = runs.value): Arguments<'exportRuns'>['comparison'] {
    const view: ComparisonView = {
      ...comparisons.view,
      ...(!isMixed.value && { axes: axes.value, colour: colour.value }),
      ...(filtering.value.refusal && { filter: '' }),
      ...(ranking.value.refusal && { constraints: '' }),
    }
    return { key: comparisons.key, view, ids: among.map(({ id }) => id) }
  }

  return {
    runs,
    isMixed,
    varying,
    filter,
    onlyStarred,
    onlyFront,
    filtering,
    objectives,
    constraints,
    ranksFlagged,
    ranking,
    standing,
    suggested,
    axes,
    colour,
    size,
    baseline,
    kindOfPlot,
    isSideBySide,
    brush,
    plot,
    listed,
    sort,
    rows,
    columns,
    ticked,
    picked,
    tick,
    setBaseline,
    clearFilters,
    described,
  }
})
