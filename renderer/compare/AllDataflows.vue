<script setup lang="ts">
import { Shuffle } from '@lucide/vue'
import { onUnmounted, ref } from 'vue'
import { Cancelled } from '../../core/base/problems.ts'
import type { Design, DesignSource } from '../../core/design/design.ts'
import { hasDataflows } from '../../core/explore/dataflows.ts'
import type { Axis } from '../../core/explore/space.ts'
import { api } from '../api/client.ts'
import { useNotices } from '../shell/notices.ts'

const props = defineProps<{ design: Design; source: DesignSource }>()
const axes = defineModel<Axis[]>({ required: true })
const notices = useNotices()
const blocks = props.design.blocks.filter(hasDataflows)
/** The block whose maps are being listed, which takes seconds for a convolution. */
const listing = ref<string>()
const closing = new AbortController()
onUnmounted(() => listing.value && closing.abort())

/** In place of the axes that choose the block's map in another way. */
async function vary(block: string): Promise<void> {
  listing.value = block
  try {
    const axis = await api.dataflows({ source: props.source, block }, { signal: closing.signal })
    const replaced = ['', ...['preset', 'space', 'time', 'dataflow'].map((name) => `${block}.${name}`)]
    axes.value = [axis, ...axes.value.filter(({ path }) => !replaced.includes(path.trim()))]
  } catch (error) {
    if (!(error instanceof Cancelled)) notices.fail(error)
  } finally {
    listing.value = undefined
  }
}
</script>

<template>
  <button
    v-for="{ id } in blocks"
    :key="id"
    type="button"
    class="button"
    title="Every legal map of its statement and tile with small coefficients, without mirror images"
    :disabled="listing !== undefined"
    @click="vary(id)"
  >
    <Shuffle /> {{ listing === id ? 'Listing dataflows' : 'All dataflows'
    }}{{ blocks.length > 1 ? ` of ${id}` : '' }}
  </button>
</template>
