import type { OpDefinition } from '../op.ts'

export const DEVICE_OPS: OpDefinition[] = []
