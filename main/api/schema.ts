// The arguments of every call from the window. Each is checked against these on arrival, on either transport.
import { z } from 'zod'
import { LIMITS } from '../../core/base/limits.ts'
import type { Written } from '../../core/base/params.ts'

const id = z.int().positive()
const ids = z.array(id).max(LIMITS.sweepPoints)
const index = z.int().nonnegative()
const word = z.string().max(200)
const path = z
  .string()
  .min(1)
  .max(4096)
  .regex(/^[^\0]*$/)
/** A file's name without a folder. */
const fileName = path.regex(/^[^./\\][^/\\:]*$/)
const text = z.string().max(LIMITS.textFileBytes)
const mode = z.enum(['estimate', 'simulate'])
const seed = z
  .int()
  .min(0)
  .max(2 ** 32 - 1)
const written: z.ZodType<Written> = z.lazy(() =>
  z.union([z.string(), z.number(), z.boolean(), z.array(written)]),
)
const source = z.strictObject({
  text,
  file: path.optional(),
  workload: path.optional(),
  // These two come with a sweep that was begun on the command line.
  settings: z
    .array(z.strictObject({ path: z.string().max(1000), value: written }))
    .max(256)
    .optional(),
  dimensions: z.record(word, z.int().nonnegative()).optional(),
})
const vary = z.array(z.strictObject({ path: z.string().max(1000), values: text })).max(64)
const radix = z.enum(['decimal', 'hex', 'binary'])
/** The machine that runs one op of a design. */
const target = z.strictObject({ source, step: index, seed })
const element = z.strictObject({ group: word, element: index })
const measure = z.string().max(1000)
const phrase = z.string().max(2000)
const view = z
  .strictObject({
    filter: phrase,
    onlyStarred: z.boolean(),
    onlyFront: z.boolean(),
    constraints: phrase,
    objectives: z.array(measure).max(16),
    ranksFlagged: z.boolean(),
    plot: z.enum(['Trade-off', 'Parallel coordinates']),
    axes: z.strictObject({ x: measure, y: measure, logX: z.boolean(), logY: z.boolean() }),
    colour: measure,
    size: measure,
    baseline: id,
    sort: z.strictObject({ key: measure, direction: z.literal([1, -1]) }),
    columns: z.record(measure, z.boolean()),
    ticked: ids,
    isSideBySide: z.boolean(),
  })
  .partial()

export const ARGUMENTS = {
  start: z.strictObject({}),
  setPreference: z.strictObject({ key: z.string().max(5000), value: z.json() }),

  listFolder: z.strictObject({ path }),
  readDesign: z.strictObject({ path }),
  writeDesign: z.strictObject({
    path,
    text,
    /** That of the file when it was read, or null where there should be no file yet. */
    stamp: word.nullable(),
    overwrite: z.boolean(),
    /** Files of the examples, to copy beside it. */
    exampleFiles: z.array(fileName).max(LIMITS.ops).optional(),
  }),
  keepOperand: z.strictObject({
    name: fileName.regex(/\.(mtx|gz|tsv|npy|npz|png|onnx|tflite)$|^config\.json$/i),
    base64: z.string(),
  }),
  importFiles: z.strictObject({
    files: z
      .array(z.union([z.strictObject({ path }), z.strictObject({ name: path, base64: z.string() })]))
      .min(1)
      .max(100),
    /** Whether the design that is to run a model has one, which decides what is left out of it. */
    hasVectorUnit: z.boolean().optional(),
  }),
  variants: z.strictObject({}),
  saveVariant: z.strictObject({ name: word.min(1), parent: id.nullable(), text, file: path.nullable() }),
  renameVariant: z.strictObject({ id, name: word.min(1) }),
  removeVariant: z.strictObject({ id }),

  estimate: z.strictObject({ source }),
  workloadOps: z.strictObject({ source }),
  dataflows: z.strictObject({ source, block: word }),
  run: z.strictObject({ source, mode, seed }),
  rerun: z.strictObject({ id }),
  sweep: z.strictObject({
    sources: z.array(source).min(1).max(64),
    vary,
    varyEach: z.array(vary).max(64).optional(),
    mode,
    seed,
    comparison: word.optional(),
  }),
  search: z.strictObject({
    source,
    vary,
    minimize: z.array(word).min(1).max(16),
    where: z.array(phrase).max(16),
    budget: id.max(LIMITS.sweepPoints),
    confirm: z.boolean(),
    allowFlagged: z.boolean().optional(),
    comparison: word.optional(),
    seed,
  }),

  runs: z.strictObject({ after: index }),
  runDetail: z.strictObject({ id }),
  annotate: z.strictObject({
    id,
    name: word.optional(),
    tags: z.array(word).max(50).optional(),
    starred: z.boolean().optional(),
  }),
  removeRuns: z.strictObject({ ids }),
  restoreRuns: z.strictObject({ ids }),
  binnedRuns: z.strictObject({}),
  purgeRuns: z.strictObject({ ids }),
  renewRuns: z.strictObject({ ids, comparison: word.optional() }),
  comparisons: z.strictObject({}),
  saveComparison: z.strictObject({
    key: word.min(1),
    name: word.optional(),
    view: view.optional(),
    /** Runs to add to it. */
    ids: ids.optional(),
    /** The comparison whose sweep or search it takes over. */
    planOf: word.optional(),
  }),
  removeComparison: z.strictObject({ key: word }),
  invalidPoints: z.strictObject({ key: word }),
  exportRuns: z.strictObject({
    ids: ids.min(1),
    format: z.enum(['csv', 'ops-csv', 'json', 'html', 'md']),
    /** The comparison on screen, with all its runs. */
    comparison: z.strictObject({ key: word, view, ids }).optional(),
  }),
  outputs: z.strictObject({ id }),
  exportOutputs: z.strictObject({ id, extension: z.enum(['.npy', '.csv', '.mtx']) }),

  inside: z.strictObject({ source, block: word }),
  frame: z.strictObject({
    target,
    cycle: index,
    radix,
    /** The register that shades the elements. */
    register: word,
    /** Those whose registers are wanted as text. */
    elements: z.array(element).max(20_000),
  }),
  waves: z.strictObject({
    target,
    signals: z.array(element.extend({ register: word })).max(64),
    first: index,
    count: id.max(512),
    radix,
  }),
  nextActivity: z.strictObject({ target, cycle: index }),
  lastCycle: z.strictObject({ target }),
  vcd: z.strictObject({ target }),
  verilog: z.strictObject({ source, block: word, seed }),
  systemVerilog: z.strictObject({ source, seed }),
  published: z.strictObject({ type: word }),
  openFigure: z.strictObject({ type: word, row: index }),
}

export type Method = keyof typeof ARGUMENTS
export type Arguments<Name extends Method> = z.infer<(typeof ARGUMENTS)[Name]>
