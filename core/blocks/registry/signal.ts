import type { BlockDefinition } from '../block.ts'

export const SIGNAL_ENGINES: BlockDefinition[] = []
