<script setup lang="ts">
import { ChartScatter, Play, Plus, Redo2, Save, Undo2, X } from '@lucide/vue'
import { computed, nextTick, useTemplateRef, watch } from 'vue'
import { useSaving } from '../files/saving.ts'
import { useRunner } from '../results/runner.ts'
import { useCommands } from '../shell/commands.ts'
import { keysText } from '../shell/keys.ts'
import IconButton from '../ui/IconButton.vue'
import { isUnsaved, titleOf, useDocuments } from './documents.ts'
import { useLive } from './live.ts'

const props = defineProps<{ isShown: boolean }>()
const documents = useDocuments()
const saving = useSaving()
const commands = useCommands()
const runner = useRunner()
const live = useLive()
/** Stepping a language model takes minutes, and without real tokens it tells no more than an estimate. */
const isForEstimates = computed(() => Boolean(live.result?.tokens) && !documents.design.fields.has('inputs'))
const tabs = useTemplateRef('tabs')

watch(
  [() => props.isShown, () => documents.active],
  async () => {
    await nextTick()
    tabs.value?.querySelector('.current')?.scrollIntoView({ block: 'nearest', inline: 'nearest' })
  },
  { immediate: true },
)
</script>

<template>
  <div class="bar">
    <ul ref="tabs" aria-label="Open designs">
      <li v-for="open in documents.all" :key="open.model.id" :class="{ current: open === documents.active }">
        <button
          class="row name"
          :title="open.path ?? open.title"
          :aria-current="open === documents.active"
          @click="documents.activate(open)"
          @auxclick.middle="saving.close(open)"
        >
          <span class="clip">{{ titleOf(open) }}</span>
          <span v-if="isUnsaved(open)" class="mark" role="img" aria-label="unsaved" />
        </button>
        <IconButton :icon="X" :label="`Close ${titleOf(open)}`" @click="saving.close(open)" />
      </li>
    </ul>
    <IconButton :icon="Plus" label="New design" @click="commands.run('new')" />
    <span class="fill" />
    <IconButton
      :icon="Undo2"
      label="Undo"
      data-repeats
      :disabled="!documents.can.undo"
      @click="documents.history('undo')"
    />
    <IconButton
      :icon="Redo2"
      label="Redo"
      data-repeats
      :disabled="!documents.can.redo"
      @click="documents.history('redo')"
    />
    <IconButton :icon="Save" label="Save" @click="commands.run('save')" />
    <span class="rule" />
    <button class="button" title="Run many variants of this design" @click="commands.run('sweep')">
      <ChartScatter /> Sweep…
    </button>
    <button
      class="button"
      :class="{ primary: isForEstimates }"
      title="Save the live estimate as a run"
      :disabled="runner.isRunning"
      @click="commands.run('estimate')"
    >
      Estimate
    </button>
    <button
      class="button"
      :class="{ primary: !isForEstimates }"
      :title="`Step the hardware on real values, check the outputs and save the run (${keysText('CmdOrCtrl+Enter')})`"
      :disabled="runner.isRunning"
      @click="commands.run('simulate')"
    >
      <Play /> Simulate
    </button>
  </div>
</template>

<style scoped>
.bar {
  padding-left: 6px;
}
ul {
  display: flex;
  gap: 2px;
  min-width: 0;
  overflow-x: auto;
  scrollbar-width: thin;
}
li {
  display: flex;
  align-items: center;
  min-width: 96px;
  border-radius: var(--radius);
  color: var(--muted);
}
li:hover,
li.current {
  color: var(--text);
  background: var(--hover);
}
li.current {
  flex: none;
}
.name {
  flex: 1;
  max-width: 220px;
  height: 28px;
  padding: 0 2px 0 10px;
  font-weight: 500;
}
.mark {
  flex: none;
  width: 7px;
  height: 7px;
  border-radius: 50%;
  background: var(--accent);
}
</style>
