import type { OpDefinition } from '../op.ts'

export const SIGNAL_OPS: OpDefinition[] = []
