<script setup lang="ts">
import { Check, ChevronDown } from '@lucide/vue'
import {
  DropdownMenuCheckboxItem,
  DropdownMenuContent,
  DropdownMenuItem,
  DropdownMenuPortal,
  DropdownMenuRoot,
  DropdownMenuTrigger,
} from 'reka-ui'
import type { Component } from 'vue'

export interface MenuItem {
  label: string
  run(): unknown
  /** Present for an item that is ticked on and off. */
  isChecked?: boolean
}

defineProps<{ label: string; icon: Component; items: MenuItem[]; isCompact?: boolean; disabled?: boolean }>()
</script>

<template>
  <DropdownMenuRoot :modal="false">
    <DropdownMenuTrigger
      :class="isCompact ? 'icon-button' : 'button'"
      :aria-label="label"
      :title="isCompact ? label : undefined"
      :disabled
    >
      <component :is="icon" />
      <template v-if="!isCompact">{{ label }} <ChevronDown class="muted" /></template>
    </DropdownMenuTrigger>
    <DropdownMenuPortal>
      <DropdownMenuContent class="popup" align="end" :side-offset="4" :collision-padding="8">
        <template v-for="item in items" :key="item.label">
          <DropdownMenuItem v-if="item.isChecked === undefined" class="item" @select="item.run()">{{
            item.label
          }}</DropdownMenuItem>
          <DropdownMenuCheckboxItem
            v-else
            class="item"
            :model-value="item.isChecked"
            @select.prevent="item.run()"
          >
            <Check :style="{ visibility: item.isChecked ? 'visible' : 'hidden' }" /> {{ item.label }}
          </DropdownMenuCheckboxItem>
        </template>
      </DropdownMenuContent>
    </DropdownMenuPortal>
  </DropdownMenuRoot>
</template>
