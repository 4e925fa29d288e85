/*
 * One element (Figure 7). Two of its three links carry a value in each step, and which two changes with the stage.
 *
 *   from i + 1, j + 1, k + 1 ─▶ input switch ─▶ R0 R1 R2 R3 ─▶ selector ─▶ d = a·b + c ─▶ output ─▶ to i − 1,
 *                                               R4 R5 R6 ────▶    └───────── a or b ────▶ switch    j − 1, k − 1
 *
 *   stage   sum += data · coefficient   moving                  with m = (i + j + k) mod n, at the start
 *     1     R1  += R0 · R4              R0 along i, R1 along k  R0 = X[k][j][m], R4 = C[k][i]
 *     2     R2  += R1 · R5              R1 along k, R2 along j  R5 = C[j][k]
 *     3     R3  += R2 · R6              R2 along j, R6 along i  R6 = C[m][j]; R3 ends as Y[i][k][j]
 */
import { rounder } from '../../../numeric/float.ts'
import { allocate, tensor, type Store, type Tensor } from '../../../numeric/tensor.ts'
import { basisOf } from '../../../numeric/transforms.ts'
import { dense, type Outcome, type Tensors } from '../../../workload/op.ts'
import { DelayLine, TagLine } from '../../kit/storage/delay-line.ts'
import { planeName, torusPlanes } from '../../kit/torus/plane-layout.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Link,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { copyCounts, zeroCounts, type Counts } from '../../schedule.ts'
import { STAGES, type Blocking, type Torus } from './schedule.ts'

const I = 0
const J = 1
const K = 2
const DATA = 0
const RESULT = 3
const FIRST_CONSTANT = 4
const ROLES = ['input', 'sum', 'sum', 'result', 'coefficient', 'coefficient', 'coefficient']
/** For each stage: the two registers that move, and their axes. */
const ROLLS = [
  [
    [0, I],
    [1, K],
  ],
  [
    [1, K],
    [2, J],
  ],
  [
    [2, J],
    [6, I],
  ],
]
/** The clocks of a complex step, as the parts (0 real, 1 imaginary) of the data and of the coefficient. */
const COMPLEX_STEP = [
  [0, 0],
  [1, 1],
  [0, 1],
  [1, 0],
]

export function layoutOf({ size }: Torus): Layout {
  const labels = Array.from({ length: size }, (_, i) => `i = ${i}`)
  const { groups, links } = torusPlanes(labels, { rows: size, cols: size, gap: size > 4 ? 2 : 1.5 }, [
    { label: 'along j', step: [-1, 0] },
    { label: 'along k', step: [0, -1] },
  ])
  // The links between planes are drawn for one element only, and only where the planes lie side by side.
  const between = groups
    .slice(1)
    .flatMap(({ name, x }, before): Link[] =>
      x === 0 ? [] : [{ kind: 'wire', label: 'along i', from: [name, 0], to: [planeName(before), size - 1] }],
    )
  return {
    groups,
    links: [
      { kind: 'port', label: 'a', group: planeName(size - 1), side: 'right', direction: 'in' },
      { kind: 'port', label: 'c', group: planeName(0), side: 'left', direction: 'out' },
      ...between,
      ...links,
    ],
  }
}

export class TorusMachine implements Machine {
  done = false
  private readonly torus: Torus
  private readonly blocking: Blocking
  private readonly round: (value: number) => number
  private readonly tally = zeroCounts('mac', 'selector', 'link', 'constant')
  // Each by part: real, and for the dft imaginary.
  private readonly inputs: Store[]
  private readonly coefficients: Float64Array[]
  private readonly results: Tensor[]
  /** R0 to R6, by part, by element (i, j, k). */
  private readonly r: Store[][]
  private readonly spare: Store
  /** The factors inside the MACs, which meet their sums in the last stage, and the clock of the stage that each is. */
  private readonly multipliers: DelayLine
  private readonly dataFactors: Store
  private readonly coefficientFactors: Store
  private readonly clocks: TagLine<number>

  /** The block in the torus; one past the last while the last leaves. */
  private block = 0
  /** 0 while blocks enter and leave. */
  private stage = 0
  private time = 0
  private doing = 'at reset'
  private isComputing = false

  constructor(torus: Torus, blocking: Blocking, operands: Tensors) {
    const { spec, order, parts } = blocking
    const { input, accumulator } = torus.mac.numerics
    const { real, imaginary } = basisOf(spec.kind, order, spec.inverse)
    this.torus = torus
    this.blocking = blocking
    this.round = rounder(torus.input)
    this.inputs = (spec.isComplex ? ['input', 'imaginary'] : ['input']).map(
      (name) => dense(operands, name).data,
    )
    this.coefficients = [real, imaginary].slice(0, parts)
    this.results = this.coefficients.map(() => tensor(accumulator, [spec.n, spec.n, spec.n]))
    this.r = ROLES.map((_, register) =>
      this.coefficients.map(() => allocate(isSum(register) ? accumulator : input, torus.size ** 3)),
    )
    this.spare = new Float64Array(torus.size ** 2)
    this.multipliers = new DelayLine(torus.size ** 3, torus.mac.stages - 1)
    this.dataFactors = this.multipliers.carry(allocate(input, this.multipliers.length))
    this.coefficientFactors = this.multipliers.carry(allocate(input, this.multipliers.length))
    this.clocks = new TagLine(torus.mac.stages - 1)
  }

  step(): void {
    if (this.done) return
    const { blocks } = this.blocking
    this.tally.cycles++
    this.isComputing = this.stage > 0
    const hasStageEnded = this.isComputing ? this.compute() : this.exchange()
    this.time++
    if (!hasStageEnded) return
    this.time = 0
    this.done = this.block === blocks
    if (this.stage === STAGES) this.block++
    this.stage = (this.stage + 1) % (STAGES + 1)
  }

  /** A plane of the next block enters along i as a plane of the last one leaves. The constants come with the first. */
  private exchange(): boolean {
    const { block, time, tally } = this
    const { size } = this.torus
    const { order, blocks, parts } = this.blocking
    const isLeaving = block > 0
    const isEntering = block < blocks
    this.doing = `plane ${time + 1} of ${size} ${isEntering ? 'enters' : 'leaves'}${isEntering && isLeaving ? ', and one of the last block leaves' : ''}`
    if (block === 0) this.loadConstants(time)
    for (let part = 0; part < parts; part++) {
      const data = this.r[DATA][part]
      const result = this.r[RESULT][part]
      const lastPlane = (size - 1) * size ** 2
      if (isLeaving) this.roll(result, I)
      if (isEntering) this.roll(data, I)
      for (let at = 0; at < size ** 2; at++) {
        const j = Math.floor(at / size)
        const k = at % size
        if (isLeaving && Math.max(time, j, k) < order) {
          this.results[part].data[this.addressOf(block - 1, time, k, j)] = result[lastPlane + at]
          tally.words.c++
        }
        if (!isEntering) continue
        const m = (time + j + k) % size
        const isRead = Math.max(j, k, m) < order && part < this.inputs.length
        data[lastPlane + at] = isRead ? this.inputs[part][this.addressOf(block, k, j, m)] : 0
        tally.words.a += Number(isRead)
      }
    }
    return time === size - 1
  }

  /** One row of C goes to every element that needs an entry of it. A smaller transform has zeros round it. */
  private loadConstants(row: number): void {
    const { size } = this.torus
    const { order } = this.blocking
    for (const [part, matrix] of this.coefficients.entries()) {
      const entry = (col: number): number =>
        Math.max(row, col) < order ? this.round(matrix[row * order + col]) : 0
      const [r4, r5, r6] = this.r.slice(FIRST_CONSTANT).map((register) => register[part])
      for (let at = 0; at < size ** 3; at++) {
        const i = Math.floor(at / size ** 2)
        const j = Math.floor(at / size) % size
        const k = at % size
        if (k === row) r4[at] = entry(i)
        if (j === row) r5[at] = entry(k)
        if ((i + j + k) % size === row) r6[at] = entry(j)
      }
      this.tally.words.b += row < order ? order : 0
      this.tally.activity.constant += STAGES * size ** 2
    }
  }

  private addressOf(block: number, ...within: number[]): number {
    const { spec, order } = this.blocking
    const across = spec.n / order
    const corner = [Math.floor(block / across ** 2), Math.floor(block / across) % across, block % across]
    return within.reduce((address, index, axis) => address * spec.n + corner[axis] * order + index, 0)
  }

  /** True once the stage's last sums have left the MACs. */
  private compute(): boolean {
    const { size, mac } = this.torus
    const last = size * this.blocking.parts ** 2 - 1
    const entering = this.time <= last ? this.time : undefined
    this.multipliers.shift()
    this.clocks.push(entering)
    if (entering === undefined) this.doing = `the sums of stage ${this.stage} leave the MACs`
    else this.takeFactors(entering)
    const leaving = this.clocks.at(mac.stages - 1)
    if (leaving !== undefined) this.accumulate(leaving)
    return leaving === last
  }

  /** The MACs' first stage. Data and coefficients move on as soon as it has them. */
  private takeFactors(time: number): void {
    const { r, stage, round, dataFactors } = this
    const { size } = this.torus
    const { parts } = this.blocking
    const { entering } = this.multipliers
    const clock = time % parts ** 2
    const [ofData, ofCoefficient] = COMPLEX_STEP[clock]
    const data = r[stage - 1][ofData]
    const sign = ofData & ofCoefficient ? -1 : 1
    // A sum of the stage before is rounded as it becomes data.
    const { input, accumulator } = this.torus.mac.numerics
    if (sign > 0 && input.name === accumulator.name) dataFactors.set(data, entering)
    else for (let at = 0; at < data.length; at++) dataFactors[entering + at] = sign * round(Number(data[at]))
    this.coefficientFactors.set(r[FIRST_CONSTANT + stage - 1][ofCoefficient], entering)
    const step = Math.floor(time / parts ** 2)
    this.doing = `stage ${stage}, step ${step + 1} of ${size}${parts > 1 ? `, product ${clock + 1} of 4` : ''}`
    this.tally.activity.selector += data.length
    if (clock === parts ** 2 - 1) this.rollEach((register) => register !== stage)
  }

  /** Their last stage. The sums move on behind the data, by the depth of a MAC. */
  private accumulate(time: number): void {
    const { r, stage, tally, dataFactors, coefficientFactors } = this
    const { order, parts } = this.blocking
    const { multiplyAdd } = this.torus.mac.arithmetic
    const { leaving } = this.multipliers
    const clock = time % parts ** 2
    const [ofData, ofCoefficient] = COMPLEX_STEP[clock]
    const sum = r[stage][ofData ^ ofCoefficient]
    if (time === 0) for (const part of r[stage]) part.fill(0)
    for (let at = 0; at < sum.length; at++)
      sum[at] = multiplyAdd(dataFactors[leaving + at], coefficientFactors[leaving + at], sum[at])
    tally.activity.mac += sum.length
    // The rest of the products are of padding.
    tally.macs += time < order * parts ** 2 ? order ** 3 : 0
    if (clock === parts ** 2 - 1) this.rollEach((register) => register === stage)
  }

  private rollEach(isChosen: (register: number) => boolean): void {
    for (const [register, axis] of ROLLS[this.stage - 1]) {
      if (isChosen(register)) for (const part of this.r[register]) this.roll(part, axis)
    }
  }

  /** Each element takes the value of its neighbour one further along the axis. */
  private roll(values: Store, axis: number): void {
    const { spare } = this
    const { size } = this.torus
    const stride = axis === K ? 1 : axis === J ? size : size * size
    const moved = (size - 1) * stride
    // The first elements of each ring go round to its end, over what the shift has brought from the next ring.
    for (let first = 0, kept = 0; first < values.length; first += size * stride)
      for (let at = 0; at < stride; at++) spare[kept++] = values[first + at]
    values.copyWithin(0, stride)
    for (let first = moved, kept = 0; first < values.length; first += size * stride)
      for (let at = 0; at < stride; at++) values[first + at] = spare[kept++]
    this.tally.activity.link += values.length
  }

  counts(): Counts {
    return copyCounts(this.tally)
  }

  registers(): RegisterBank[] {
    const { size, mac } = this.torus
    const { input, accumulator } = mac.numerics
    return Array.from({ length: size }).flatMap((_, i) =>
      this.coefficients.flatMap((_, part) =>
        this.r.map((parts, register) => ({
          name: `R${register} ${ROLES[register]}${part > 0 ? ', imaginary' : ''}`,
          group: planeName(i),
          format: isSum(register) ? accumulator : input,
          values: parts[part].subarray(i * size ** 2, (i + 1) * size ** 2),
        })),
      ),
    )
  }

  stateOf(): ElementState {
    return this.isComputing ? ACTIVE : IDLE
  }

  status(): string {
    const { blocks } = this.blocking
    // The counters have moved on from the cycle that `doing` tells of.
    const block =
      this.stage === 0 && this.time === 0 ? Math.max(1, this.block) : Math.min(blocks, this.block + 1)
    return this.done ? 'done' : `block ${block} of ${blocks}: ${this.doing}`
  }

  outcome(): Outcome {
    const [result, ...imaginary] = this.results
    return { outputs: imaginary.length > 0 ? { result, imaginary: imaginary[0] } : { result } }
  }
}

function isSum(register: number): boolean {
  return register > DATA && register <= RESULT
}
