<script setup lang="ts">
import { CircleAlert, CircleCheck, Info, TriangleAlert } from '@lucide/vue'

defineProps<{ tone: 'info' | 'good' | 'warning' | 'danger' }>()
const ICONS = { info: Info, good: CircleCheck, warning: TriangleAlert, danger: CircleAlert }
</script>

<template>
  <div class="notice">
    <component :is="ICONS[tone]" :class="tone === 'info' ? 'muted' : tone" />
    <div class="fill"><slot /></div>
    <slot name="actions" />
  </div>
</template>

<style scoped>
.notice {
  display: flex;
  flex: none;
  gap: 8px;
  overflow-wrap: anywhere;
}
.notice > svg {
  margin-top: 1.5px;
}
.banner {
  align-items: center;
  min-height: 34px;
  padding: 3px 10px;
  border-bottom: 1px solid var(--line);
  background: var(--accent-soft);
}
.banner:has(> .warning) {
  background: var(--warning-soft);
}
.banner > svg {
  margin-top: 0;
}
</style>
