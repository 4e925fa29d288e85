<script setup lang="ts">
import { CircleAlert, X } from '@lucide/vue'
import { ref, watch } from 'vue'
import IconButton from '../ui/IconButton.vue'
import ModalDialog from '../ui/ModalDialog.vue'
import { useNotices } from './notices.ts'

const notices = useNotices()
const value = ref('')
watch(
  () => notices.question,
  (question) => (value.value = question?.input?.value ?? ''),
)

function answer(choice: string | undefined): void {
  notices.question?.answer(choice === undefined ? undefined : { choice, value: value.value.trim() })
}

function act(toast: (typeof notices.toasts)[number]): unknown {
  notices.dismiss(toast)
  return toast.action?.run()
}
</script>

<template>
  <div class="toasts" role="status">
    <div v-for="toast in notices.toasts" :key="toast.text" class="row toast">
      <CircleAlert v-if="toast.isError" class="danger" />
      <span class="fill">{{ toast.text }}</span>
      <button v-if="toast.action" class="button" @click="act(toast)">{{ toast.action.label }}</button>
      <IconButton :icon="X" label="Dismiss" @click="notices.dismiss(toast)" />
    </div>
  </div>
  <ModalDialog
    v-if="notices.question"
    :key="notices.question.title"
    :title="notices.question.title"
    :width="440"
    @close="answer(undefined)"
    @submit="answer(notices.question.choices.at(-1))"
  >
    <p v-if="notices.question.text" class="muted lines">{{ notices.question.text }}</p>
    <label v-if="notices.question.input" class="row">
      {{ notices.question.input.label }}
      <select v-if="notices.question.input.options" v-model="value" class="fill">
        <option v-for="option in notices.question.input.options" :key="option">{{ option }}</option>
      </select>
      <input v-else v-model="value" class="fill" required maxlength="200" />
    </label>
    <template #actions>
      <button
        v-for="choice in notices.question.choices.slice(0, -1)"
        :key="choice"
        type="button"
        class="button"
        @click="answer(choice)"
      >
        {{ choice }}
      </button>
      <button class="button primary">{{ notices.question.choices.at(-1) }}</button>
    </template>
  </ModalDialog>
</template>

<style scoped>
.lines {
  white-space: pre-line;
}
.toasts {
  position: fixed;
  right: 14px;
  bottom: 36px;
  z-index: 40;
  display: grid;
  gap: 6px;
  justify-items: end;
  pointer-events: none;
}
.toast {
  max-width: 480px;
  padding: 6px 6px 6px 12px;
  border: 1px solid var(--border);
  border-radius: 8px;
  overflow-wrap: anywhere;
  background: var(--raised);
  box-shadow: var(--shadow);
  pointer-events: auto;
}
</style>
