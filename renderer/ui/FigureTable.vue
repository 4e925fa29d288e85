<script setup lang="ts">
import { computed, ref } from 'vue'
import { count } from '../../core/base/display.ts'
import type { Table } from '../../core/views/report/tables.ts'

const MOST_ROWS = 200

/** A table that changes with every edit starts with `firstRows`, and draws more once it is scrolled. */
const props = defineProps<{ table: Table; label: string; firstRows?: number }>()
const limit = ref(props.firstRows ?? MOST_ROWS)
const rows = computed(() => props.table.rows.slice(0, limit.value))
</script>

<template>
  <div
    class="scroll"
    role="group"
    :aria-label="label"
    tabindex="0"
    @scroll.once="limit = Math.max(limit, MOST_ROWS)"
  >
    <table :class="{ pairs: table.headers.length === 2 && table.wordColumns === 2 }">
      <thead>
        <tr>
          <th
            v-for="(header, column) in table.headers"
            :key="column"
            :class="{ number: column >= table.wordColumns }"
          >
            {{ header }}
          </th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(row, index) in rows" :key="index">
          <td v-for="(cell, column) in row" :key="column" :class="{ number: column >= table.wordColumns }">
            {{ cell }}
          </td>
        </tr>
      </tbody>
    </table>
    <button v-if="table.rows.length > limit" class="link padded" @click="limit = Infinity">
      Show all {{ count(table.rows.length) }} rows
    </button>
  </div>
</template>

<style scoped>
.pairs th:first-child {
  width: 180px;
}
</style>
