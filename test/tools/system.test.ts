import { describe, expect, test } from 'vitest'
import { randomAccelerator, randomChain, randomCustomAccelerator } from '../support/accelerators.ts'
import { holdToSystole } from '../support/system-bench.ts'

const upTo = (count: number) => Array.from({ length: count }, (_, number) => number)

describe.for([
  { kind: 'systolic array', draw: randomAccelerator, count: 24 },
  { kind: 'custom array', draw: randomCustomAccelerator, count: 11 },
  { kind: 'chain of layers', draw: randomChain, count: 9 },
])('a random $kind', ({ draw, count }) => {
  test.for(upTo(count))("number %i has Systole's values, bytes and cycles", (number, context) => {
    const { bench } = holdToSystole(context, draw(number))
    if (number % 4 === 0) expect(bench(`+delays=${number + 1}`)).toMatch(/^PASS/)
  })
})
