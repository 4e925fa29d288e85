import { defineStore } from 'pinia'
import { shallowReactive } from 'vue'
import type { Control, Progress } from '../../main/api/types.ts'

export interface Task {
  title: string
  progress?: Progress
  cancel(): void
}

/** Long work, which the status bar shows and can cancel. */
export const useWork = defineStore('work', () => {
  const tasks = shallowReactive(new Set<Task>())

  async function track<Value>(
    title: string,
    work: (control: Control) => Promise<Value>,
    onProgress?: Control['onProgress'],
  ): Promise<Value> {
    const stop = new AbortController()
    const task = shallowReactive<Task>({ title, cancel: () => stop.abort() })
    tasks.add(task)
    try {
      return await work({
        signal: stop.signal,
        onProgress(progress) {
          task.progress = progress
          onProgress?.(progress)
        },
      })
    } finally {
      tasks.delete(task)
    }
  }

  return { tasks, track }
})
