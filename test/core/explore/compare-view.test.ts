import { describe, expect, it } from 'vitest'
import { distinctParameters, varyingParameters } from '../../../core/explore/compare.ts'
import { tellingAxes, tellingColour } from '../../../core/explore/compare-view.ts'
import { figuresOf, type RunSummary } from '../../../core/explore/summary.ts'
import { estimated } from '../../support/run.ts'
import { arrayRun } from '../../support/summary.ts'

function firstView(...runs: [size: number, changes?: Partial<RunSummary>][]) {
  const summaries = runs.map(([size, changes], index) => arrayRun(index + 1, size, changes).summary)
  const varying = varyingParameters(summaries)
  const [axes] = tellingAxes(summaries, varying)
  return { ...axes, colour: tellingColour(summaries, varying, axes) }
}

it('gives no column to a parameter that moves with another', () => {
  const runs = [8, 16].map((size) => arrayRun(size, size).summary)
  expect(distinctParameters(runs, ['array.rows', 'array.cols'], 4)).toEqual(['array.rows'])
})

describe('the chart that nobody has set', () => {
  it('is latency against area where both differ, and for a lone run', () => {
    expect(firstView([8], [16])).toMatchObject({ x: 'area', y: 'latency', logX: true, logY: true })
    expect(firstView([8])).toMatchObject({ x: 'area', y: 'latency', colour: '' })
  })

  it('has the parameter across where the area is the same, and another as its colour', () => {
    const view = firstView(
      [8, { latencySeconds: 2, parameters: { schedule: 'sequential', 'dram.bandwidth': 1 } }],
      [8, { latencySeconds: 1, parameters: { schedule: 'parallel', 'dram.bandwidth': 2 } }],
    )
    expect(view).toMatchObject({ x: 'dram.bandwidth', y: 'latency', colour: 'schedule' })
  })

  it('shows utilisation across workloads', () => {
    const view = firstView(
      [8, { workloadKey: 'small', utilization: 0.1, parameters: { 'workload.layer.m': 8 } }],
      [8, { workloadKey: 'large', utilization: 0.9, parameters: { 'workload.layer.m': 800 } }],
    )
    expect(view).toMatchObject({ x: 'workload.layer.m', y: 'utilization', logY: false })
  })

  it('shows tokens a second against the batch of a language model', () => {
    const runs = [1, 4].map((batch, index) => {
      const result = estimated({
        blocks: { array: { type: 'systolic-array' } },
        workload: 'gpt2-small',
        dimensions: { prompt: 8, generate: 2, batch },
      })
      return { ...arrayRun(index + 1, 16).summary, ...figuresOf(result), workloadKey: String(batch) }
    })
    expect(tellingAxes(runs, varyingParameters(runs))[0]).toMatchObject({
      x: 'dimensions.batch',
      y: 'tokens.perSecond',
    })
  })

  it('is not coloured by more words than a legend holds', () => {
    const runs = Array.from({ length: 20 }, (_, at): Parameters<typeof firstView>[0] => [
      at + 1,
      { parameters: { 'array.dataflow': `map ${at}` } },
    ])
    expect(firstView(...runs).colour).toBe('')
    expect(firstView(...runs.slice(0, 3)).colour).toBe('array.dataflow')
  })

  it('shows errors that matter, with room for an exact run, but not rounding noise or a failed run', () => {
    const exact = { passed: true, maxError: 0 }
    expect(firstView([8, { passed: true, maxError: 0.04 }], [16, exact])).toMatchObject({
      y: 'error',
      logY: false,
    })
    expect(firstView([8, { passed: true, maxError: 1e-7 }], [16, exact]).y).toBe('latency')
    expect(firstView([8, { passed: false, maxError: 1 }], [16, exact]).y).toBe('latency')
  })
})
