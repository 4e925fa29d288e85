import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { BLOCKS } from '../../core/blocks/registry/index.ts'
import { parseValues } from '../../core/explore/space.ts'
import { dispatch } from '../../main/api/dispatch.ts'
import { ARGUMENTS } from '../../main/api/schema.ts'
import { openStudio } from '../../main/api/studio.ts'
import { EXAMPLES_FOLDER } from '../../main/service/examples.ts'
import { Workbench } from '../../main/service/workbench.ts'

function newStudio(atEnd: (close: () => Promise<void>) => void = onTestFinished) {
  const workbench = new Workbench({ database: ':memory:', threads: 1 })
  const { api, close } = openStudio({ workbench, folder: '.', isConfined: true })
  atEnd(() => close().then(() => workbench.close()))
  return { api, store: workbench.store }
}

describe('every published row opens with its figure, from saved runs in its own mode', () => {
  // One for all, since starting its threads takes longer than most rows.
  const { api, store } = newStudio(afterAll)
  test.each(BLOCKS.filter(({ published }) => published).map(({ type }) => type))('%s', async (type) => {
    for (const [row, { label, ours, mode, design }] of (await api.published({ type })).entries()) {
      const figure = await api.openFigure({ type, row })
      expect(figure, label).toMatchObject({ label, ours })
      expect(figure.designs[0]).toMatchObject({ text: design, mode })
      expect(figure.designs.map(({ run }) => store.runs.summary(run).mode)).toEqual(
        figure.designs.map(({ mode }) => mode),
      )
    }
  })
})

test('a limit that a user can pass is told in plain words', async () => {
  const { api } = newStudio()
  const refusal = async (method: string, args: unknown) =>
    JSON.stringify(await dispatch(api, method, args, {}))
  const files = ['a.onnx', 'b.onnx', 'c.onnx'].map((name) => ({ name, base64: '' }))
  expect(await refusal('importFiles', { files })).toContain('import one file at a time')
  expect(await refusal('annotate', { id: 1, tags: Array(51).fill('x') })).toContain(
    'there may be at most 50 tags',
  )
  expect(await refusal('annotate', { id: 1, name: 'x'.repeat(201) })).toContain(
    'the name must be at most 200 characters',
  )
})

test('a run of another model runs again into its comparison, and stays as it was', async () => {
  const { api, store } = newStudio()
  const text =
    'systole: 1\nblocks: { array: { type: systolic-array } }\nworkload: [{ op: gemm, m: 8, n: 8, k: 8 }]\n'
  await api.run({ source: { text }, mode: 'estimate', seed: 1 })
  store.connection.statement("UPDATE runs SET figures = json_set(figures, '$.model', 0)").run()
  await api.saveComparison({ key: 'mine', name: 'Mine', ids: [1] })
  await api.renewRuns({ ids: [1], comparison: 'mine' })
  expect(store.comparisons.get('mine')?.members?.ids).toEqual([1, 2])
  expect(store.runs.list().map(({ model }) => model === 0)).toEqual([true, false])
})

test('the dataflows of a convolution, as they are listed, are an axis that a sweep takes', async () => {
  const { api } = newStudio()
  const source = { text: readFileSync(join(EXAMPLES_FOLDER, 'eyeriss.yaml'), 'utf8') }
  const axis = await api.dataflows({ source, block: 'array' })
  expect(parseValues(axis.values).length).toBeGreaterThan(500)
  expect(
    ARGUMENTS.sweep.safeParse({ sources: [source], vary: [axis], mode: 'estimate', seed: 1 }).error,
  ).toBeUndefined()
})
