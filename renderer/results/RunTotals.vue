<script setup lang="ts">
import { computed } from 'vue'
import type { Result } from '../../core/base/result.ts'
import { deviceFigures } from '../../core/views/device.ts'
import { networkFigures } from '../../core/views/network/figures.ts'
import { totals } from '../../core/views/report/tables.ts'
import { tokenFigures } from '../../core/views/tokens/figures.ts'

const { result } = defineProps<{ result: Result }>()
/** The figures of a device, of a network and of its tokens have rows of their own. */
const rows = computed(() =>
  [
    totals({ ...result, device: undefined, network: undefined, tokens: undefined }),
    deviceFigures(result),
    networkFigures(result),
    tokenFigures(result),
  ].filter((row) => row.length > 0),
)
</script>

<template>
  <div>
    <dl v-for="(row, at) in rows" :key="at">
      <div v-for="[label, value] in row" :key="label">
        <dt class="muted small">{{ label }}</dt>
        <dd class="figure">{{ value }}</dd>
      </div>
    </dl>
  </div>
</template>

<style scoped>
dl {
  display: flex;
  flex-wrap: wrap;
  justify-content: space-between;
  gap: 6px 20px;
}
dl + dl {
  justify-content: flex-start;
  gap: 6px 32px;
  margin-top: 8px;
}
dd {
  font-size: var(--totals, 17px);
  font-weight: 600;
  letter-spacing: -0.01em;
  white-space: nowrap;
}
</style>
