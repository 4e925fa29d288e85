<script setup lang="ts">
import { computed } from 'vue'
import { areaText, engineering, percent, significant, times } from '../../core/base/display.ts'
import { ratioOf } from '../../core/explore/compare.ts'
import { figuresOf, isMaximised } from '../../core/explore/summary.ts'
import { useRuns } from '../results/runs.ts'
import FlagMarks from '../ui/FlagMarks.vue'
import { useDocuments } from './documents.ts'
import { useLive } from './live.ts'

const live = useLive()
const runs = useRuns()
const documents = useDocuments()

/** The design's last run of the same work. Against any other, a change would say nothing about the design. */
const last = computed(() => {
  const own = runs.byId.get(documents.active?.lastRun ?? 0)
  if (own && own.workloadKey === live.workloadKey) return own
  // Designs without a name have nothing to do with one another.
  return runs.all.findLast(
    ({ design, sweep, workloadKey }) =>
      design === live.result?.design &&
      design !== 'untitled' &&
      sweep === null &&
      workloadKey === live.workloadKey,
  )
})
const now = computed(() => live.result && figuresOf(live.result))

function changeText(ratio: number): string {
  if (ratio >= 2) return times(ratio, 2)
  if (ratio > 0 && ratio <= 0.5) return `${times(1 / ratio, 2)} less`
  return `${ratio > 1 ? '+' : '−'}${significant(Math.abs(ratio - 1) * 100, 2)} %`
}

const figures = computed(() => {
  const { result } = live
  const { tokens } = result ?? {}
  // A language model is judged by its tokens, and not by the whole of its run.
  const pace = tokens?.perSecond
    ? ([
        ['tokens.firstTokenSeconds', 'First token', engineering(tokens.firstTokenSeconds, 's')],
        ['tokens.perSecond', 'Tokens a second', significant(tokens.perSecond)],
        ['tokens.joulesPerToken', 'Energy a token', engineering(tokens.joulesPerToken, 'J')],
      ] as const)
    : ([
        ['latency', 'Latency', result && engineering(result.latencySeconds, 's')],
        ['energy', 'Energy', result && engineering(result.energyJoules, 'J')],
        ['utilization', 'Utilisation', result && percent(result.utilization)],
      ] as const)
  const texts = [['area', 'Area', result && areaText(result.area.value, result.area.unit)], ...pace] as const
  return texts.map(([key, label, text = '—']) => {
    const ratio = (now.value && last.value && ratioOf(now.value, last.value, key)) ?? 1
    return {
      key,
      label,
      text,
      change: Math.abs(ratio - 1) < 5e-4 ? '' : changeText(ratio),
      isBetter: ratio > 1 === isMaximised(key),
    }
  })
})
</script>

<template>
  <div class="row fill live" role="group" aria-label="Live estimate">
    <span class="small clip" :class="live.isStale ? 'warning' : 'muted'">
      {{
        live.isStale
          ? 'Not current: the design has errors'
          : figures.some(({ change }) => change)
            ? `Live estimate, against run #${last?.id}`
            : 'Live estimate'
      }}
    </span>
    <FlagMarks v-if="now && !live.isStale" :run="now" />
    <span v-for="{ key, label, text, change, isBetter } in figures" :key class="figure one">
      <span class="muted">{{ label }}</span>
      <b :class="{ muted: live.isStale }" :data-live="key">{{ text }}</b>
      <span v-if="change" class="small" :class="isBetter ? 'good' : 'warning'">{{ change }}</span>
    </span>
  </div>
</template>

<style scoped>
.live {
  justify-content: flex-end;
  gap: 12px;
}
.one {
  display: flex;
  align-items: baseline;
  gap: 6px;
  padding-left: 12px;
  border-left: 1px solid var(--line);
}
b {
  font-size: 13.5px;
  font-weight: 600;
}
</style>
