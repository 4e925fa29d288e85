<script setup lang="ts">
import { GitBranch } from '@lucide/vue'
import { onMounted, shallowRef } from 'vue'
import type { Variant } from '../../main/api/types.ts'
import { api } from '../api/client.ts'
import { useDocuments } from '../design/documents.ts'
import { useSession } from '../shell/session.ts'
import { dateText } from '../ui/date.ts'
import ModalDialog from '../ui/ModalDialog.vue'

const session = useSession()
const rows = shallowRef<{ variant: Variant; depth: number }[]>()

onMounted(async () => {
  const children = Map.groupBy(await api.variants({}), ({ parent }) => parent)
  const below = (parent: number | null, depth: number): NonNullable<typeof rows.value> =>
    (children.get(parent) ?? []).flatMap((variant) => [{ variant, depth }, ...below(variant.id, depth + 1)])
  rows.value = below(null, 0)
})

function open({ id, name, text, file }: Variant): void {
  session.dialog = undefined
  useDocuments().open({ title: name, text, origin: file ?? undefined, variant: id })
}
</script>

<template>
  <ModalDialog title="Variants" :width="500" @close="session.dialog = undefined">
    <p v-if="rows?.length === 0" class="muted">
      There are none yet. “Save as variant” keeps a named version of a design, under the one that it came
      from.
    </p>
    <ul v-else>
      <li
        v-for="{ variant, depth } in rows"
        :key="variant.id"
        :style="{ paddingLeft: `${18 * Math.min(depth, 12)}px` }"
      >
        <button type="button" class="item" @click="open(variant)">
          <GitBranch class="muted" />
          <span class="fill clip">{{ variant.name }}</span>
          <span class="muted small figure">{{ dateText(variant.createdAt) }}</span>
        </button>
      </li>
    </ul>
  </ModalDialog>
</template>
