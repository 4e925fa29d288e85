import type { BlockDefinition } from '../block.ts'
import { factorArray } from '../engines/factor-array/index.ts'
import { inverter } from '../engines/inverter/index.ts'
import { luArray } from '../engines/lu-array/index.ts'
import { sparseSolver } from '../engines/sparse-solver/index.ts'

export const SOLVERS: BlockDefinition[] = [luArray, factorArray, inverter, sparseSolver]
