import { failureOf, type Reply } from './failure.ts'
import { TASKS, type Tasks } from './tasks.ts'

export default function work({ task, args }: { task: keyof Tasks; args: unknown[] }): Reply {
  try {
    return { value: Reflect.apply(TASKS[task], undefined, args) }
  } catch (error) {
    return { failure: failureOf(error) }
  }
}
