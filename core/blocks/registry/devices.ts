import type { BlockDefinition } from '../block.ts'
import { nandFlash } from '../memories/nand-flash/index.ts'
import { des } from '../stages/des/index.ts'

export const DEVICES: BlockDefinition[] = [nandFlash, des]
