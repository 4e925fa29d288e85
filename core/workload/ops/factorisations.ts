import type { OpDefinition } from '../op.ts'

export const SOLVER_OPS: OpDefinition[] = []
