<script setup lang="ts">
import { computed } from 'vue'
import { count } from '../../core/base/display.ts'
import type { Result } from '../../core/base/result.ts'
import { changedTable, errorsChart, graphChart, graphHeight } from '../../core/views/network/charts.ts'
import { useSession } from '../shell/session.ts'
import ChartCard from '../ui/ChartCard.vue'
import FigureTable from '../ui/FigureTable.vue'

const { result } = defineProps<{ result: Result }>()
const session = useSession()
const graphs = computed(() => [
  { title: 'The network, by time', chart: graphChart(result, 'latencySeconds', session.theme) },
  {
    title: 'The network, by energy',
    chart: result.energyJoules ? graphChart(result, 'energyJoules', session.theme) : undefined,
  },
])
const height = computed(() => graphHeight(result))
const changes = computed(() => {
  const { samples = 0, agreement = 1, changed = [] } = result.network ?? {}
  const all = Math.round(samples * (1 - agreement))
  const listed = all > changed.length ? `; the first ${count(changed.length)} are listed` : ''
  return `${count(all)} of ${count(samples)}${listed}`
})
</script>

<template>
  <div v-if="result.network" class="cards">
    <ChartCard
      title="Error by layer"
      hint="Against the model in full precision, with all that has built up before."
      :chart="errorsChart(result.network, session.theme)"
      :height="220"
    />
    <section class="card">
      <div class="row">
        <h2>Samples that changed class</h2>
        <span class="muted small">{{ changes }}</span>
      </div>
      <FigureTable
        v-if="result.network.changed.length > 0"
        class="changed"
        label="Samples that changed class"
        :table="changedTable(result.network)"
      />
      <p v-else class="muted">Every sample has the class that the model gives it in full precision.</p>
    </section>
  </div>
  <ChartCard
    v-for="{ title, chart } in graphs"
    :key="title"
    :title
    hint="Squares are products, and circles other ops; ↓ requantises. Colours are shares of the run."
    :chart
    :height
  />
</template>

<style scoped>
.changed {
  max-height: 210px;
  margin: 0 -10px;
}
</style>
