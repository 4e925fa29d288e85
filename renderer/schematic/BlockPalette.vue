<script setup lang="ts">
import { computed, ref } from 'vue'
import { BLOCK_GROUPS } from '../../core/blocks/registry/index.ts'
import BlockGlyph from '../ui/BlockGlyph.vue'
import { hasWords } from '../ui/search.ts'
import { BLOCK_DRAG } from './overlay.ts'

defineEmits<{ add: [type: string] }>()
const query = ref('')
const groups = computed(() =>
  BLOCK_GROUPS.map(({ title, blocks }) => ({
    title,
    blocks: blocks.filter((block) =>
      hasWords(
        [title, block.type, block.title, block.summary, ...block.ops.map(({ op }) => op)].join(' '),
        query.value,
      ),
    ),
  })).filter(({ blocks }) => blocks.length > 0),
)
</script>

<template>
  <section class="column surface palette" aria-label="Palette">
    <input v-model="query" type="search" aria-label="Search the blocks" placeholder="Search blocks or ops" />
    <div class="fill scroll groups">
      <template v-for="{ title, blocks } in groups" :key="title">
        <h2 class="caption">{{ title }}</h2>
        <button
          v-for="block in blocks"
          :key="block.type"
          class="item"
          draggable="true"
          :data-type="block.type"
          :title="`${block.title}: ${block.summary}`"
          @dragstart="$event.dataTransfer?.setData(BLOCK_DRAG, block.type)"
          @click="$emit('add', block.type)"
        >
          <BlockGlyph :definition="block" :size="16" /> <span class="clip">{{ block.type }}</span>
        </button>
      </template>
      <p v-if="groups.length === 0" class="muted padded">No block matches.</p>
    </div>
  </section>
</template>

<style scoped>
.palette {
  flex: none;
  width: 180px;
  border-right: 1px solid var(--line);
}
input {
  flex: none;
  margin: 8px 8px 2px;
}
.groups {
  padding: 0 4px 8px;
}
h2 {
  padding: 10px 8px 3px;
}
.item {
  min-height: 25px;
  cursor: grab;
}
</style>
