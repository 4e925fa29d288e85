<script setup lang="ts">
import { computed } from 'vue'
import { byteSize, count, percent } from '../../core/design/display.ts'
import { statsTable, type Table } from '../../core/formats/report/tables.ts'
import { useLive } from '../design/live.ts'
import TimelineCard from '../results/TimelineCard.vue'
import FigureTable from '../ui/FigureTable.vue'

const props = defineProps<{ block: string }>()
const live = useLive()

const traffic = computed((): Table => ({
  headers: ['Op', 'Read', 'Written', 'Busy cycles', 'Cycles of the op', 'Busy'],
  wordColumns: 1,
  rows: (live.result?.ops ?? []).flatMap(({ name, cycles, traffic }) => {
    const own = traffic[props.block]
    if (!own) return []
    return [
      [
        name,
        byteSize(own.bytesRead),
        byteSize(own.bytesWritten),
        count(own.busyCycles),
        count(cycles),
        percent(own.busyCycles / (cycles || 1)),
      ],
    ]
  }),
}))
const counters = computed(() => statsTable([[props.block, live.result?.blocks[props.block]?.stats ?? {}]]))
</script>

<template>
  <div v-if="live.result" class="fill scroll">
    <div class="page">
      <TimelineCard :result="live.result" />
      <section class="card">
        <h2>Traffic of {{ block }}</h2>
        <p v-for="[, text] in counters.rows" :key="text" class="muted">{{ text }}</p>
        <FigureTable v-if="traffic.rows.length > 0" label="Traffic by op" :table="traffic" />
        <p v-else class="muted">No data passes through it on its way to or from an engine.</p>
      </section>
    </div>
  </div>
</template>
