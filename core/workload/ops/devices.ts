import type { OpDefinition } from '../op.ts'
import { decrypt, encrypt } from './cipher.ts'
import { readPages } from './read-pages.ts'

export const DEVICE_OPS: OpDefinition[] = [encrypt, decrypt, readPages]
