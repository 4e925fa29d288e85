<script setup lang="ts">
import { SplitterGroup, SplitterPanel, SplitterResizeHandle } from 'reka-ui'
import { useSession } from '../shell/session.ts'

const props = defineProps<{
  /** The name under which its size is remembered. */
  name: string
  direction: 'horizontal' | 'vertical'
  /** The share of the first pane at first, in per cent. */
  share: number
}>()
const remembered = useSession().preference(`pane ${props.name}`, props.share)
const first = remembered.value

function onLayout([size]: number[]): void {
  if (Math.abs(size - remembered.value) > 0.1) remembered.value = size
}
</script>

<template>
  <SplitterGroup class="fill" :direction @layout="onLayout">
    <SplitterPanel class="column" :default-size="first" :min-size="15"><slot name="first" /></SplitterPanel>
    <SplitterResizeHandle
      class="handle"
      :aria-label="`Size of the ${name} pane`"
      :aria-valuenow="Math.round(remembered)"
    />
    <SplitterPanel class="column" :default-size="100 - first" :min-size="12"
      ><slot name="second"
    /></SplitterPanel>
  </SplitterGroup>
</template>

<style scoped>
.handle {
  flex: 0 0 1px;
  background: var(--line);
}
.handle:is([data-state='hover'], [data-state='drag']) {
  z-index: 2;
  box-shadow: 0 0 0 1px var(--accent);
  background: var(--accent);
}
</style>
