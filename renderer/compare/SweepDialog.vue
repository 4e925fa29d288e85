<script setup lang="ts">
import { Plus, X } from '@lucide/vue'
import { computed } from 'vue'
import { count } from '../../core/base/display.ts'
import { LIMITS } from '../../core/base/limits.ts'
import { listOf } from '../../core/base/names.ts'
import { InputError } from '../../core/base/problems.ts'
import type { Plan } from '../../core/explore/comparison.ts'
import { parseConstraint } from '../../core/explore/constraint.ts'
import { parseValues, type Axis } from '../../core/explore/space.ts'
import { FIGURES, isSimulated, TOKEN_FIGURES } from '../../core/explore/summary.ts'
import { api } from '../api/client.ts'
import { useLoaded } from '../api/loaded.ts'
import { useDocuments } from '../design/documents.ts'
import { useRunner } from '../results/runner.ts'
import { attempt, explain } from '../shell/notices.ts'
import { useSession } from '../shell/session.ts'
import IconButton from '../ui/IconButton.vue'
import ModalDialog from '../ui/ModalDialog.vue'
import NoticeLine from '../ui/NoticeLine.vue'
import TabStrip from '../ui/TabStrip.vue'
import AllDataflows from './AllDataflows.vue'
import { formOfPlan, rememberedForm, usualMode, variablesOf } from './sweep-form.ts'
import { axesWithin, candidateOf, candidatesIn, withWorkloadOf } from './sweep-subject.ts'
import { useSweeps } from './sweeps.ts'

const session = useSession()
const documents = useDocuments()
const sweeps = useSweeps()
const runner = useRunner()
const { extended } = sweeps
const open = documents.all.filter((other) => other !== documents.active && other.isReadable)
const candidates = extended
  ? candidatesIn(extended)
  : [documents.active ?? documents.all[0], ...open].map(candidateOf)
const [first, ...others] = candidates
const form = extended?.plan ? formOfPlan(extended.plan, candidates) : rememberedForm(first)
const variables = variablesOf(first.design)
const isSearch = computed(() => form.kind === 'Search')

const sizes = computed(() =>
  form.axes.map(({ path, values }) =>
    path.trim() + values.trim() === '' ? {} : attempt(() => parseValues(values).length),
  ),
)
const vary = computed(() =>
  form.axes
    .filter(({ path }) => path.trim() !== '')
    .map(({ path, values }) => ({ path: path.trim(), values })),
)
const designs = computed(() => [
  first,
  ...others
    .filter(({ id }) => !isSearch.value && form.others.includes(id))
    .map((other) => (form.sharesWorkload ? withWorkloadOf(first, other) : other)),
])
const { value: estimates } = useLoaded(
  () => designs.value,
  (all) =>
    Promise.all(all.map(async ({ title, source }) => ({ title, ...(await api.estimate({ source })) }))),
)
const varyEach = computed(() =>
  designs.value.map((one) => (one === first ? vary.value : axesWithin(one, vary.value))),
)
const pointsAlong = (axes: Axis[]): number =>
  axes.reduce((product, { values }) => product * (attempt(() => parseValues(values).length).value ?? 1), 1)
const points = computed(() => varyEach.value.reduce((sum, axes) => sum + pointsAlong(axes), 0))
/** What each design that lacks an axis does without it. */
const shortfalls = computed(() =>
  designs.value.flatMap(({ title }, index) => {
    const own = varyEach.value[index]
    const lacking = vary.value.filter((axis) => !own.includes(axis)).map(({ path }) => path)
    const runs = own.length === 0 ? 'once, as it stands' : `at ${count(pointsAlong(own))} points`
    return lacking.length > 0 ? `${title} has no ${listOf(lacking, 'or')}, so it runs ${runs}.` : []
  }),
)
const hasInputs = first.design.fields.has('inputs')
const mode = computed({
  get: () =>
    form.mode ??
    (hasInputs
      ? 'simulate'
      : usualMode(vary.value, points.value * (estimates.value?.[0].result?.macs ?? Infinity))),
  set: (picked) => (form.mode = picked),
})
const where = computed(() => (form.where.trim() === '' ? [] : [form.where]))

const refusal = computed(() => {
  if (sweeps.isRunning) return 'Another sweep is still running.'
  if (form.axes.some(({ path, values }) => path.trim() === '' && values.trim() !== ''))
    return 'Name the parameter that takes those values.'
  if (vary.value.length === 0 && (isSearch.value || designs.value.length === 1))
    return 'Pick a parameter to vary.'
  const broken = estimates.value?.slice(1).find(({ result }) => !result)
  if (broken) {
    const problems = broken.problems.map(({ severity, message }) => ({ severity, message }))
    return `${broken.title} cannot run: ${explain(new InputError(problems))}`
  }
  if (!isSearch.value)
    return points.value > LIMITS.sweepPoints
      ? `A sweep may have ${count(LIMITS.sweepPoints)} points. Search a space this large.`
      : undefined
  return form.minimize.length === 0
    ? 'Pick at least one objective.'
    : attempt(() => where.value.map((term) => parseConstraint(term))).refusal
})
const isReady = computed(() => !refusal.value && sizes.value.every((size) => !size.refusal))

function suggest(axis: (typeof form.axes)[number]): void {
  axis.values = variables.find(({ path }) => path === axis.path)?.values ?? axis.values
}

function planOf(): Plan {
  const common = { vary: vary.value, seed: extended?.plan?.request.seed ?? runner.seed }
  if (isSearch.value) {
    const { minimize, budget, confirm, allowFlagged } = form
    const goal = { minimize: [...minimize], where: where.value, budget, confirm, allowFlagged }
    return { kind: 'search', request: { ...common, ...goal, source: first.source } }
  }
  const sources = designs.value.map(({ source }) => source)
  return { kind: 'sweep', request: { ...common, sources, varyEach: varyEach.value, mode: mode.value } }
}

function start(): void {
  if (!isReady.value) return
  session.dialog = undefined
  void sweeps.start(planOf(), extended?.key)
}
</script>

<template>
  <ModalDialog
    :title="extended ? `Extend ${extended.name}` : `Sweep ${documents.title}`"
    :width="660"
    @close="session.dialog = undefined"
    @submit="start"
  >
    <div class="kinds">
      <TabStrip v-model="form.kind" label="Way to explore" :tabs="['Every combination', 'Search']" />
    </div>
    <fieldset class="stack axes">
      <legend>Vary</legend>
      <div v-for="(axis, index) in form.axes" :key="index" class="axis">
        <input
          v-model="axis.path"
          list="variables"
          :aria-label="`Parameter ${index + 1}`"
          placeholder="array.rows"
          spellcheck="false"
          @input="suggest(axis)"
        />
        <input
          v-model="axis.values"
          :aria-label="`Values of parameter ${index + 1}`"
          placeholder="8,16,32"
          spellcheck="false"
          :aria-invalid="sizes[index].refusal !== undefined"
        />
        <span class="muted number">{{ sizes[index].value && `× ${count(sizes[index].value)}` }}</span>
        <IconButton :icon="X" :label="`Remove parameter ${index + 1}`" @click="form.axes.splice(index, 1)" />
        <p v-if="sizes[index].refusal" class="danger small">{{ sizes[index].refusal }}</p>
      </div>
      <datalist id="variables">
        <option v-for="{ path, help } in variables" :key="path" :value="path">{{ help }}</option>
      </datalist>
      <div class="row">
        <button type="button" class="button" @click="form.axes.push({ path: '', values: '' })">
          <Plus /> Add a parameter
        </button>
        <AllDataflows v-model="form.axes" :design="first.design" :source="first.source" />
        <p class="muted small">
          Values are a list, <code>4..64:4</code> in steps, or <code>4..256:x2</code> doubling. Parameters
          joined by <code>+</code> move together.
        </p>
      </div>
    </fieldset>
    <template v-if="isSearch">
      <fieldset class="row choices">
        <legend>Find the Pareto front of</legend>
        <label
          v-for="{ key, label } in FIGURES.filter(({ key }) =>
            TOKEN_FIGURES.includes(key)
              ? estimates?.[0].result?.tokens
              : !isSimulated(key) || (hasInputs && key !== 'error'),
          )"
          :key
          class="row"
          ><input v-model="form.minimize" type="checkbox" :value="key" /> {{ label }}</label
        >
      </fieldset>
      <div class="row">
        <label class="row fill"
          >Where
          <input v-model="form.where" class="fill" placeholder="area < 2, power < 500 mW" spellcheck="false"
        /></label>
        <label class="row"
          >Budget
          <input
            v-model.number="form.budget"
            class="budget"
            type="number"
            min="1"
            :max="LIMITS.sweepPoints"
            required
        /></label>
      </div>
      <label class="row"
        ><input v-model="form.confirm" type="checkbox" /> Confirm the front by simulation</label
      >
      <label class="row"
        ><input v-model="form.allowFlagged" type="checkbox" /> Accept designs that are flagged as not
        working</label
      >
    </template>
    <template v-else>
      <fieldset v-if="others.length > 0" class="row choices">
        <legend>Also run these {{ extended ? '' : 'open' }} designs</legend>
        <label v-for="other in others" :key="other.id" class="row"
          ><input v-model="form.others" type="checkbox" :value="other.id" /> {{ other.title }}</label
        >
      </fieldset>
      <p v-for="text in shortfalls" :key="text" class="muted small">{{ text }}</p>
      <label v-if="designs.length > 1" class="row"
        ><input v-model="form.sharesWorkload" type="checkbox" /> Give them all the workload of
        {{ first.title }}, so that they meet on one chart</label
      >
      <label class="row">
        Each point is
        <select v-model="mode">
          <option value="estimate">estimated: quick, but its numerical error is unknown</option>
          <option value="simulate">simulated on real values, which measures its error</option>
        </select>
      </label>
    </template>
    <template #actions>
      <NoticeLine v-if="refusal" tone="warning" class="refusal" role="status">{{ refusal }}</NoticeLine>
      <span v-else class="fill muted">Points that are already stored are not run again.</span>
      <button class="button primary figure" :disabled="!isReady">
        {{
          isSearch
            ? `Search ${count(Math.min(points, Number(form.budget)))} of ${count(points)}`
            : `Run ${count(points)}`
        }}
        {{ points === 1 ? 'point' : 'points' }}
      </button>
    </template>
  </ModalDialog>
</template>

<style scoped>
.kinds {
  border-bottom: 1px solid var(--line);
}
.axes {
  gap: 6px;
}
.axis {
  display: grid;
  grid-template-columns: 5fr 6fr 56px auto;
  align-items: center;
  gap: 2px 6px;
}
.axis p {
  grid-column: 1 / -1;
}
.choices {
  flex-wrap: wrap;
  gap: 4px 14px;
}
.budget {
  width: 90px;
}
.refusal {
  flex: 1;
}
</style>
