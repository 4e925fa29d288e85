<script setup lang="ts">
import { computed } from 'vue'
import { byteSize, percent, significant } from '../../core/base/display.ts'
import type { WireResult } from '../../core/base/result.ts'
import type { Position } from '../../core/views/schematic/diagram.ts'
import { arrowOf, pathOf, type Route } from '../../core/views/schematic/routes.ts'

const props = defineProps<{
  route: Route
  traffic: WireResult | undefined
  isLimit: boolean
  /** Where its load is written, if it is. */
  label: Position | undefined
}>()
const path = computed(() => pathOf(props.route.points))

/** Between two blocks there is room for a size only with its unit under the wire. */
const lines = computed(() => {
  const { bytes = 0, load = 0 } = props.traffic ?? {}
  if (load > 0) return [`${Math.ceil(100 * load)} %`]
  const [amount, unit] = byteSize(bytes).split(' ')
  return bytes > 0 ? [significant(Number(amount)), unit] : []
})
</script>

<template>
  <g class="wire" :class="{ limit: isLimit, unit: route.wire.to.port === 'pe' }">
    <title v-if="traffic?.bytes">
      {{ byteSize(traffic.bytes) }}, busy {{ percent(traffic.load) }} of the time
    </title>
    <path class="reach" :d="path" />
    <path class="line" :d="path" :stroke-width="1.5 + 2 * Math.min(1, traffic?.load ?? 0)" />
    <path class="arrow" :d="arrowOf(route.points)" />
    <template v-if="label">
      <text
        v-for="(line, index) in lines"
        :key="index"
        :x="label[0]"
        :y="label[1] + 4 + 16 * (index - (lines.length - 1) / 2)"
      >
        {{ line }}
      </text>
    </template>
  </g>
</template>

<style scoped>
.wire {
  color: var(--wire);
}
.wire.limit {
  color: var(--stall);
}
.wire:hover,
.selected > .wire {
  color: var(--accent);
}
.reach {
  fill: none;
  stroke: transparent;
  stroke-width: 14;
}
.line {
  fill: none;
  stroke: currentcolor;
}
.unit .line {
  stroke-dasharray: 5 4;
}
.arrow {
  fill: currentcolor;
}
text {
  font-size: 10.5px;
  font-weight: 500;
  text-anchor: middle;
  fill: var(--text);
  stroke: var(--canvas);
  stroke-width: 4;
  stroke-linejoin: round;
  paint-order: stroke;
}
</style>
