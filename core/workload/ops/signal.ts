import type { OpDefinition } from '../op.ts'
import { interpolate } from './interpolate.ts'
import { rbmTrain } from './rbm-train.ts'
import { transform3d } from './transform3d.ts'

export const SIGNAL_OPS: OpDefinition[] = [transform3d, interpolate, rbmTrain]
