import type { BlockDefinition } from '../block.ts'

export const SOLVERS: BlockDefinition[] = []
