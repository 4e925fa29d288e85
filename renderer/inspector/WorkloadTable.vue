<script setup lang="ts">
import { computed, ref } from 'vue'
import { count } from '../../core/base/display.ts'
import { matchName } from '../../core/base/names.ts'
import type { OpResult } from '../../core/base/result.ts'
import { isMapping } from '../../core/base/source.ts'
import { freeId, setField, withWorkload } from '../../core/design/edit-design.ts'
import { setIn } from '../../core/design/edit.ts'
import { TOP_LEVEL } from '../../core/design/parse.ts'
import { opsTable } from '../../core/views/report/tables.ts'
import { DECODER_NAMES } from '../../core/workload/decoder/built-in.ts'
import { NETWORK_NAMES, networkOps } from '../../core/workload/networks/index.ts'
import { api } from '../api/client.ts'
import { baseName, sourceOf, useDocuments } from '../design/documents.ts'
import { useEditing } from '../design/editing.ts'
import { useLive } from '../design/live.ts'
import { useOpening } from '../files/opening.ts'
import { namesModel } from '../files/samples.ts'
import { useWork } from '../shell/work.ts'
import FigureTable from '../ui/FigureTable.vue'
import OpRow from './OpRow.vue'

const PAGE = 30
/** More than the panel shows at its usual height. */
const FIRST_ROWS = 12
const documents = useDocuments()
const editing = useEditing()
const live = useLive()
const opening = useOpening()
const workload = computed(() => documents.design.fields.get('workload'))
const items = computed(() => workload.value?.items() ?? [])
const named = computed(() => (typeof workload.value?.value === 'string' ? workload.value.value : ''))
const network = computed(() => matchName(named.value, NETWORK_NAMES))
const limit = ref(PAGE)
/** The ops that some block of the design can run. */
const runnable = computed(() => [
  ...new Set(documents.design.blocks.flatMap(({ definition }) => definition?.ops ?? [])),
])

function entryFor(op: string | undefined): Record<string, unknown> {
  const definition = runnable.value.find((other) => other.op === op) ?? runnable.value.at(0)
  const names = items.value.map(({ value }) => String(isMapping(value) && value.name))
  return definition ? { name: freeId(definition.op, names), op: definition.op, ...definition.example } : {}
}

/** Ops may start in another order than they are listed. */
function resultOf(entry: unknown, index: number): OpResult | undefined {
  const name = isMapping(entry) && String(entry.name ?? `${entry.op}${index + 1}`)
  return live.isStale ? undefined : live.result?.ops.find((op) => op.name === name)
}

function valueOf({ target }: Event): string {
  return target instanceof HTMLSelectElement ? target.value : ''
}

/** No name stands for a list of ops: those of the network or the file that is named now. */
async function choose(name: string): Promise<void> {
  const document = documents.active
  if (name || !document) return editing.apply((text) => setField(text, 'workload', name))
  const own =
    network.value && !DECODER_NAMES.includes(network.value)
      ? networkOps(network.value)
      : await useWork().track('Reading the network', (control) =>
          api.workloadOps({ source: sourceOf(document) }, control),
        )
  if (documents.active === document)
    editing.apply((text) => withWorkload(text, own, [`From ${baseName(named.value)}.`]))
}

async function chooseSamples(entry: 'inputs' | 'labels'): Promise<void> {
  const file = await opening.browseOperand(`Choose the ${entry}`)
  if (file) editing.apply((text) => setField(text, entry, file))
}

function add(event: Event): void {
  const entry = entryFor(valueOf(event))
  if (event.target instanceof HTMLSelectElement) event.target.value = ''
  limit.value = Math.max(limit.value, items.value.length + 1)
  editing.apply((text) => setIn(text, [...(workload.value?.path ?? ['workload']), items.value.length], entry))
}
</script>

<template>
  <fieldset class="workload fill" :disabled="!documents.active?.isReadable">
    <div class="stack scroll sources">
      <select aria-label="Workload" :value="network ?? named" @change="choose(valueOf($event))">
        <option value="">A list of ops</option>
        <option v-for="name in NETWORK_NAMES" :key="name">{{ name }}</option>
        <option v-if="named && !network" :value="named">{{ baseName(named) }}</option>
      </select>
      <button v-if="named" class="button" @click="choose('')">Write out its ops</button>
      <select v-else aria-label="Add an op" :disabled="runnable.length === 0" @change="add">
        <option value="">Add an op…</option>
        <option v-for="{ op, summary } in runnable" :key="op" :title="summary">{{ op }}</option>
      </select>
      <button
        v-for="entry in namesModel(documents.design) ? (['inputs', 'labels'] as const) : []"
        :key="entry"
        class="button"
        :title="TOP_LEVEL[entry]"
        @click="chooseSamples(entry)"
      >
        {{ documents.design.fields.has(entry) ? 'Change' : 'Give' }} its {{ entry }}…
      </button>
      <button
        class="button"
        title="An ONNX or TensorFlow Lite model, or a SCALE-Sim topology"
        @click="opening.browseImports()"
      >
        Import a network…
      </button>
    </div>
    <div v-if="items.length > 0" class="fill scroll">
      <table>
        <thead>
          <tr>
            <th>Name</th>
            <th>Op</th>
            <th>Sizes and options</th>
            <th class="number">Cycles</th>
            <th class="number">Utilisation</th>
            <th><span class="hidden">Actions</span></th>
          </tr>
        </thead>
        <tbody>
          <OpRow
            v-for="(item, index) in items.slice(0, limit)"
            :key="index"
            :place="`${documents.active?.id} op ${index}`"
            :item
            :result="resultOf(item.value, index)"
          />
        </tbody>
      </table>
      <button v-if="items.length > limit" class="link padded" @click="limit += 10 * PAGE">
        Show more of the {{ count(items.length) }} ops
      </button>
    </div>
    <FigureTable
      v-else-if="named && live.result"
      class="fill"
      label="Ops of the workload"
      :table="opsTable(live.result)"
      :first-rows="FIRST_ROWS"
    />
    <p v-else class="empty">
      {{
        named
          ? 'Its ops appear once the design has no errors.'
          : 'The design names no workload. Add an op, or pick a network.'
      }}
    </p>
  </fieldset>
</template>

<style scoped>
.workload {
  display: flex;
}
.sources {
  flex: none;
  gap: 6px;
  width: 180px;
  padding: 8px;
  border-right: 1px solid var(--line);
}
.sources > * {
  flex: none;
}
</style>
