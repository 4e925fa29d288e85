/**
 * Writes a circuit as WebAssembly, four lanes at a time and with every address known, so that a wire to a neighbour
 * is one load and a tied multiplexer is nothing. Every lane has 32 bits, and a bit is held as a mask. The registers
 * lie in two banks that change places at each edge.
 */
import type { NumberFormat } from '../numeric/format.ts'
import { productShift } from '../numeric/multiply-add.ts'
import { constantAt, type Circuit, type Module, type Ram, type Signal, type Wire } from './circuit.ts'
import { Fragment, functionsOf } from './loops.ts'
import { Code, moduleBytes, OP, SIMD } from './wasm.ts'

const LANES = 4
export const LANE_BYTES = 4
/** The parameters: the bank that is read, the bank that is written, this cycle's row of the tape, the cycles left. */
const NOW = 0
const NEXT = 1
const ROW = 2
const CYCLES = 3

/** Where things lie in memory, in bytes. */
export interface MemoryMap {
  /** By the signal's id: of a register in a bank, of a port in a row, or of what a wire reads. */
  places: number[]
  rams: number[]
  bankBytes: number
  rowBytes: number
  /** The tape begins here. */
  stateBytes: number
}

function bytesOf({ count }: Module): number {
  return Math.ceil(count / LANES) * LANES * LANE_BYTES
}

function isShared(address: Signal): boolean {
  if (address.module.count === 1 || address.kind === 'constant') return true
  if (address.kind !== 'wire' || address.sources.length !== 1) return false
  return new Set(address.pins.map((pin) => (typeof pin === 'number' ? NaN : pin[1]))).size === 1
}

/** False where lanes of 32 bits cannot give the same bits as the readable stepper. */
export function canCompile({ signals, rams, unit }: Circuit): boolean {
  const { input, weight = input, accumulator, overflow, fused, subnormals = true, roundoff } = unit.numerics
  // A product of two numbers of up to fp16's range is exact in fp32, so fusing changes nothing.
  const isExact =
    input.kind === 'integer' && accumulator.kind === 'integer'
      ? overflow !== 'saturate' && productShift(unit.numerics) === 0
      : accumulator.name === 'fp32' &&
        weight.kind === 'float' &&
        subnormals &&
        roundoff === undefined &&
        (!fused || (input.kind === 'float' && Math.max(input.exponentBits, weight.exponentBits) <= 5))
  const fits = (signal: Signal): boolean => {
    if (signal.kind === 'read') return isShared(signal.address)
    if (signal.kind === 'multiplyAdd' || signal.kind === 'addSums') return isExact
    if (signal.kind !== 'operation') return !['slice', 'join', 'product'].includes(signal.kind)
    const { operator, x, y } = signal
    if (operator.startsWith('shift'))
      return x.format.bits > 1 && y.kind === 'constant' && y.value >= 0 && y.value < 32
    return operator !== 'less' || x.format.bits > 1
  }
  return (
    signals.every((signal) => signal.format.bits <= 32 && fits(signal)) &&
    rams.every(({ write }) => !write || isShared(write.address))
  )
}

function wiredFrom({ signals }: Circuit): Set<Signal> {
  return new Set(signals.flatMap((signal) => (signal.kind === 'wire' ? signal.sources : [])))
}

export function memoryMapOf(circuit: Circuit): MemoryMap {
  const places: number[] = []
  const place = (signals: Signal[], start: number): number =>
    signals.reduce((at, { id, module }) => (places[id] = at) + bytesOf(module), start)
  const bankBytes = place(circuit.registers, 0)
  const rowBytes = place([...circuit.inputs, ...circuit.outputs], 0)
  let stateBytes = place(
    [...wiredFrom(circuit)].filter(({ id }) => places[id] === undefined),
    2 * bankBytes,
  )
  const rams: number[] = []
  for (const { id, module, words } of circuit.rams) {
    rams[id] = stateBytes
    // The word after the last takes what is written past the end.
    stateBytes += (words + 1) * bytesOf(module)
  }
  return { places, rams, bankBytes, rowBytes, stateBytes }
}

class Compiler {
  private fragments: Fragment[] = []
  private readonly map: MemoryMap
  private code = new Fragment()
  /** The first of the four lanes at hand, and the locals that hold what has been computed for them. */
  private first = 0
  private readonly locals = new Map<Signal, number>()

  constructor(map: MemoryMap) {
    this.map = map
  }

  /** What has been written since the last call. */
  functions(): Code[] {
    const { fragments } = this
    this.fragments = []
    return functionsOf(fragments)
  }

  keep(signal: Signal, isOutput: boolean): void {
    this.forEachVector(signal.module, () => {
      this.code.address(isOutput ? ROW : undefined, this.offsetOf(signal, this.first))
      this.push(signal)
      if (isOutput && signal.format.bits === 1) this.code.simd(SIMD.negate)
      this.code.access(SIMD.store)
    })
  }

  clock(module: Module, { registers, rams }: Circuit): void {
    const ownRegisters = registers.filter((register) => register.module === module)
    const ownRams = rams.filter((ram) => ram.module === module)
    this.forEachVector(module, () => {
      const { code } = this
      for (const register of ownRegisters) {
        const { next = register, enable } = register
        code.address(NEXT, this.offsetOf(register, this.first))
        if (enable) this.choose(enable, next, register)
        else this.push(next)
        code.access(SIMD.store)
      }
      // Every word to be written waits on the stack, so that no read sees this cycle's write.
      const written = ownRams.filter((ram) => this.pushWrite(ram))
      for (let left = written.length; left > 0; left--) code.access(SIMD.store)
    })
  }

  private pushWrite(ram: Ram): boolean {
    if (!ram.write) return false
    const { address, data, enable } = ram.write
    this.pushAddress(ram, address)
    this.push(data)
    if (!enable) return true
    this.pushAddress(ram, address)
    this.code.access(SIMD.load)
    this.push(enable)
    this.code.simd(SIMD.bitSelect)
    return true
  }

  private forEachVector({ count }: Module, write: () => void): void {
    for (this.first = 0; this.first < count; this.first += LANES) {
      this.code = new Fragment()
      this.fragments.push(this.code)
      this.locals.clear()
      write()
    }
  }

  private offsetOf({ id }: Signal, lane: number): number {
    return this.map.places[id] + lane * LANE_BYTES
  }

  private pushLane(signal: Signal, lane: number): Fragment {
    const base = signal.kind === 'register' ? NOW : signal.kind === 'input' ? ROW : undefined
    return this.code.address(base, this.offsetOf(signal, lane))
  }

  private pushAddress({ id, words, module }: Ram, address: Signal): void {
    const { code } = this
    const word = (): void => {
      this.push(address)
      if (address.format.bits === 1) code.simd(SIMD.negate)
      code.simd(SIMD.extractLane, 0)
    }
    code.address(undefined, this.map.rams[id] + this.first * LANE_BYTES)
    word()
    code.integer(words)
    word()
    code.integer(words).op(OP.lessUnsigned).op(OP.select).integer(bytesOf(module)).op(OP.multiply).op(OP.add)
  }

  private push(signal: Signal): void {
    const known = this.locals.get(signal)
    if (known !== undefined) return void this.code.op(OP.get, known)
    this.compute(signal)
    const local = Code.PARAMETERS + Code.INTEGERS + this.locals.size
    this.locals.set(signal, local)
    this.code.vectors = Math.max(this.code.vectors, this.locals.size)
    this.code.op(OP.tee, local)
  }

  private choose(condition: Signal, high: Signal, low: Signal): void {
    const tied = constantAt(condition, this.first)
    const end = Math.min(this.first + LANES, condition.module.count)
    let isTied = tied !== undefined
    for (let lane = this.first; lane < end; lane++) isTied &&= constantAt(condition, lane) === tied
    if (isTied) return this.push(tied ? high : low)
    for (const signal of [high, low, condition]) this.push(signal)
    this.code.simd(SIMD.bitSelect)
  }

  private constants(format: NumberFormat, values: number[]): void {
    const lanes = format.kind === 'float' ? new Float32Array(LANES) : new Int32Array(LANES)
    lanes.set(values.map((value) => (format.bits === 1 ? -value : value)))
    this.code.vector(lanes)
  }

  private gather({ pins, format, sources }: Wire): void {
    const { code } = this
    const own = pins.slice(this.first, this.first + LANES)
    const [head] = own
    const follows = (step: number): boolean =>
      typeof head !== 'number' &&
      own.every((pin, at) => typeof pin !== 'number' && pin[0] === head[0] && pin[1] === head[1] + step * at)
    if (typeof head !== 'number' && (follows(0) || follows(1))) {
      this.pushLane(...head).access(follows(0) ? SIMD.loadSplat : SIMD.load)
    } else {
      const loaded = own.flatMap((pin, at) => (typeof pin === 'number' ? [] : [{ pin, at }]))
      for (const { pin } of loaded.toReversed()) this.pushLane(...pin)
      this.constants(
        format,
        own.map((pin) => (typeof pin === 'number' ? pin : 0)),
      )
      for (const { at } of loaded) code.access(SIMD.loadLane, at)
    }
    // On the tape a bit is 0 or 1.
    if (format.bits === 1 && sources.some(({ kind }) => kind === 'input')) this.wrap(format)
  }

  private wrap(format: NumberFormat): void {
    if (format.kind === 'float' || format.bits === 32) return
    const spare = 32 - format.bits
    this.code.integer(spare).simd(SIMD.shiftLeft).integer(spare)
    this.code.simd(format.signed || format.bits === 1 ? SIMD.shiftRightSigned : SIMD.shiftRightUnsigned)
  }

  private compute(signal: Signal): void {
    const { code } = this
    const { format } = signal
    const isFloat = format.kind === 'float'
    switch (signal.kind) {
      case 'input':
      case 'register':
        return void this.pushLane(signal, this.first).access(SIMD.load)
      case 'constant':
        return this.constants(format, new Array<number>(LANES).fill(signal.value))
      case 'wire':
        return this.gather(signal)
      case 'read':
        this.pushAddress(signal.ram, signal.address)
        return void code.access(SIMD.load)
      case 'select':
        return this.choose(signal.condition, signal.high, signal.low)
      case 'resize':
        this.push(signal.x)
        if (signal.x.format.bits === 1) code.simd(SIMD.negate)
        return this.wrap(format)
      case 'operation':
        return this.operate(signal)
      case 'multiplyAdd':
        this.push(signal.a)
        this.push(signal.b)
        code.simd(isFloat ? SIMD.floatMultiply : SIMD.multiply)
        this.push(signal.sum)
        break
      case 'addSums':
        this.push(signal.x)
        this.push(signal.y)
    }
    code.simd(isFloat ? SIMD.floatAdd : SIMD.add)
    this.wrap(format)
  }

  private operate({ operator, x, y, format }: Signal & { kind: 'operation' }): void {
    const { code } = this
    const isSigned = x.format.kind === 'integer' && x.format.signed
    this.push(x)
    if (operator.startsWith('shift')) code.integer(constantAt(y, 0) ?? 0)
    else this.push(y)
    if (operator === 'less') code.simd(isSigned ? SIMD.lessSigned : SIMD.lessUnsigned)
    else if (operator === 'shiftRight') code.simd(isSigned ? SIMD.shiftRightSigned : SIMD.shiftRightUnsigned)
    else code.simd(SIMD[operator])
    if (['add', 'subtract', 'multiply', 'shiftLeft'].includes(operator)) this.wrap(format)
  }
}

/** The module's `run(now, next, row, cycles)` steps at least one cycle, with a row of the tape for each. */
export function compile(circuit: Circuit, map: MemoryMap): Uint8Array<ArrayBuffer> {
  const compiler = new Compiler(map)
  const wired = wiredFrom(circuit)
  for (const signal of circuit.beforeEdge) if (wired.has(signal)) compiler.keep(signal, false)
  for (const module of circuit.modules) compiler.clock(module, circuit)
  const before = compiler.functions()
  for (const signal of circuit.afterEdge) if (wired.has(signal)) compiler.keep(signal, false)
  for (const signal of circuit.outputs) compiler.keep(signal, true)
  const functions = [...before, ...compiler.functions()]

  const run = new Code().loop()
  const call = (from: number, to: number): void => {
    for (let index = from; index < to; index++) {
      for (const parameter of [NOW, NEXT, ROW, CYCLES]) run.op(OP.get, parameter)
      run.op(OP.call, index)
    }
  }
  call(0, before.length)
  run.op(OP.get, NOW).op(OP.get, NEXT).op(OP.set, NOW).op(OP.set, NEXT)
  call(before.length, functions.length)
  run.op(OP.get, ROW).integer(map.rowBytes).op(OP.add).op(OP.set, ROW)
  run.op(OP.get, CYCLES).integer(1).op(OP.subtract).op(OP.tee, CYCLES).op(OP.branchIf, 0).op(OP.end)
  return moduleBytes([...functions, run])
}
