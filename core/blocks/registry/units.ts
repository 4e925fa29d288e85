import type { UnitDefinition } from '../block.ts'
import { adder } from '../units/adder/index.ts'
import { floatMac } from '../units/float-mac/index.ts'
import { mac } from '../units/mac/index.ts'
import { multiplier } from '../units/multiplier/index.ts'
import { threadedMac } from '../units/threaded-mac/index.ts'

export const UNITS: UnitDefinition[] = [adder, multiplier, mac, floatMac, threadedMac]
