import type { BlockDefinition } from '../block.ts'

export const DEVICES: BlockDefinition[] = []
