import * as fc from 'fast-check'

const nanoseconds = (min: number, max: number) => fc.integer({ min, max }).map((time) => `${time} ns`)

/** Times of about a portion's on the bus, so that any step may be the one that sets the pace. */
export const params = fc.record({
  readMode: fc.constantFrom('page', 'cache', 'cache-ecc', 'continuous'),
  ecc: fc.constantFrom('none', 'hamming', 'bch', 'reed-solomon'),
  portions: fc.constantFrom(1, 2, 4),
  pageRead: nanoseconds(1, 900),
  transfer: nanoseconds(0, 200),
  eccTime: nanoseconds(0, 500),
  sharedEcc: fc.boolean(),
  spareOnBus: fc.boolean(),
  dtr: fc.boolean(),
  busWidth: fc.constantFrom(1, 2, 4),
  busClock: fc.constant('10 GHz'),
  commandClocks: fc.nat(2000),
})

export const ops = fc.record({
  op: fc.constant('read-pages'),
  pages: fc.integer({ min: 1, max: 9 }),
  start: fc.nat(),
})
