// How long a 32-bit MAC takes to build, time and price, and what a sweep pays for it after that.
import { builtInTechnology } from '../core/cost/technologies.ts'
import { estimate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { bestSeconds, type Benchmark } from './harness.ts'

const STYLES = [
  { tree: 'dadda', finalAdder: 'brent-kung' },
  { tree: 'tdm', finalAdder: 'hybrid' },
  { tree: 'wallace', finalAdder: 'kogge-stone', recoding: 'booth4', stages: 4 },
]

function designOf(style: object): string {
  const blocks = { mac: { type: 'mac', input: 'int32', accumulator: 'int64', ...style } }
  return JSON.stringify({ systole: 1, blocks, workload: [{ op: 'dot', n: 64 }] })
}

export const benchmark: Benchmark = function* () {
  const technology = builtInTechnology('asic-45nm')
  for (const style of STYLES) {
    const text = designOf(style)
    // Netlists and prices are remembered for each technology object, so a copy starts from nothing.
    const afresh = (): unknown =>
      estimate(new Loader(undefined, { technology: { ...technology } }).job({ text }))
    const first = 1000 * bestSeconds(afresh, 1)
    const label = `32-bit MAC built, timed and priced: ${Object.values(style).join(', ')}`
    yield {
      label,
      value: 1000 * bestSeconds(afresh),
      unit: 'ms',
      atMost: 50,
      detail: `first try ${first.toFixed(0)} ms`,
    }
  }
  const loader = new Loader()
  const text = designOf(STYLES[1])
  const again = bestSeconds(() => estimate(loader.job({ text })), 20)
  yield { label: 'the same MAC in a later point of a sweep, whole estimate', value: 1000 * again, unit: 'ms' }
}
