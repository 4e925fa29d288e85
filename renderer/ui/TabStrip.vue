<script setup lang="ts" generic="Name extends string">
import { TabsList, TabsRoot, TabsTrigger } from 'reka-ui'

defineProps<{ label: string; tabs: readonly Name[]; counts?: Partial<Record<Name, number>> }>()
const current = defineModel<Name>({ required: true })
</script>

<template>
  <TabsRoot v-model="current" class="strip">
    <TabsList class="strip" :aria-label="label">
      <TabsTrigger v-for="tab in tabs" :key="tab" :value="tab" class="tab">
        {{ tab }} <span v-if="counts?.[tab]" class="tag figure">{{ counts[tab] }}</span>
      </TabsTrigger>
    </TabsList>
  </TabsRoot>
</template>

<style scoped>
.strip {
  display: flex;
  flex: none;
  align-self: stretch;
  min-height: 32px;
}
</style>
