import * as fc from 'fast-check'

fc.configureGlobal({ seed: Number(process.env.SYSTOLE_TEST_SEED ?? 1978), numRuns: 100 })
