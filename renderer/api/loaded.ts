import { shallowRef, watch, type Ref } from 'vue'
import { explain } from '../shell/notices.ts'

/** What an asynchronous call gave for the latest input: its value, or why there is none. */
export function useLoaded<Input, Value>(
  input: () => Input,
  load: (input: Input) => Promise<Value>,
): { value: Ref<Value | undefined>; failure: Ref<string | undefined> } {
  const value = shallowRef<Value>()
  const failure = shallowRef<string>()
  watch(
    input,
    async (now, _, onCleanup) => {
      let isCurrent = true
      onCleanup(() => (isCurrent = false))
      const [loaded, reason] = await load(now).then(
        (result) => [result, undefined] as const,
        (error: unknown) => [undefined, explain(error)] as const,
      )
      if (!isCurrent) return
      value.value = loaded
      failure.value = reason
    },
    { immediate: true },
  )
  return { value, failure }
}
