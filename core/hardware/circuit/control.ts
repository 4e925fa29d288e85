/** The registers on AXI4-Lite, and the controller that fetches descriptors and deals them out. */
import type { CircuitBuilder } from '../../rtl/builder.ts'
import type { Register } from '../../rtl/circuit.ts'
import { Logic, type Net } from '../../rtl/logic.ts'
import { KIND_BITS, KINDS, PAGE_BYTES, type Format, type Kind } from '../descriptors.ts'
import type { Fields } from './buffers.ts'
import { Bus } from './buses.ts'

/** A word each, from address 0. */
export const REGISTERS = {
  CONTROL: 'Write 1 to start the program.',
  STATUS:
    'Bit 0: running. Bit 1: done, as on `irq`; any write to STATUS clears it. Bit 2: a bus answered with an error.',
  PROGRAM_ADDRESS: 'Where the program lies; a multiple of 4096.',
  PROGRAM_LENGTH: 'Its beats.',
  DATA_ADDRESS: 'Where the memory image lies; a multiple of 4096.',
  CYCLES: 'Cycles of the last run, from its first request for data to its last beat of results, modulo 2³².',
  STALLS: 'Those of them in which no engine worked.',
}
type RegisterName = keyof typeof REGISTERS

export const PAGE_BITS = Math.log2(PAGE_BYTES)
const LENGTH_BITS = 24
const WORD_BITS = 32

export function offsetOf(register: RegisterName): number {
  return 4 * Object.keys(REGISTERS).indexOf(register)
}

/** What the registers show. */
export interface Status {
  /** From the first request to the last beat. */
  isCounted: Net
  isBusy: Net
  isOver: Net
  faults: Net[]
}

export class Registers {
  /** High for a cycle as a program starts. */
  readonly go: Net
  readonly programPage: Net
  readonly programLength: Net
  readonly dataPage: Net
  private readonly logic: Logic
  private readonly bus: Bus
  private readonly running: Register
  private readonly clearsDone: Net

  constructor(circuit: CircuitBuilder) {
    const logic = new Logic(
      circuit,
      'registers',
      'Control, status and counters. A write takes the whole word.',
    )
    const { register, drive, latch, named, and, or, not, equal, slice, bit } = logic
    const bus = new Bus(circuit, logic, 's_axil_')
    const address = bus.input('awaddr', 5)
    const data = bus.input('wdata', WORD_BITS)
    bus.input('wstrb', 4)
    const writes = register('writes', 1, true)
    const answers = register('answers_write', 1, true)
    drive(writes, and(bus.input('awvalid'), bus.input('wvalid'), not(writes), not(answers)))
    drive(answers, or(writes, and(answers, not(bus.input('bready')))))
    for (const [name, net] of Object.entries({ awready: writes, wready: writes, bvalid: answers }))
      bus.output(name, net)
    bus.output('bresp', 0, 2)
    this.logic = logic
    this.bus = bus
    this.running = register('running', 1, true)
    const sets = (name: RegisterName): Net => and(writes, not(this.running), equal(address, offsetOf(name)))
    const written = (name: string, at: RegisterName, value: Net): Net =>
      latch(name, value, { enable: sets(at), isReset: true })
    this.go = named('go', and(sets('CONTROL'), bit(data, 0)))
    this.programPage = written('program_page', 'PROGRAM_ADDRESS', slice(data, PAGE_BITS))
    this.programLength = written('program_length', 'PROGRAM_LENGTH', slice(data, 0, LENGTH_BITS))
    this.dataPage = written('data_page', 'DATA_ADDRESS', slice(data, PAGE_BITS))
    this.clearsDone = and(writes, equal(address, offsetOf('STATUS')))
  }

  show(circuit: CircuitBuilder, { isCounted, isBusy, isOver, faults }: Status): void {
    const { logic, bus, go, running } = this
    const { register, drive, latch, named, and, or, not, mux, add, join, sized, slice, pick } = logic
    const finished = named('finished', and(running, isOver))
    drive(running, or(go, and(running, not(finished))))
    const done = register('done', 1, true)
    drive(done, or(finished, and(done, not(go), not(this.clearsDone))))
    const fault = register('fault', 1, true)
    drive(fault, and(not(go), or(fault, ...faults)))
    const counter = (name: string, counts: Net): Net => {
      const own = register(name, WORD_BITS, true)
      return drive(own, mux(go, 0, add(own, 1)), or(go, counts))
    }
    const paged = (page: Net): Net => join([sized(0, PAGE_BITS), page])
    const words: Record<RegisterName, Net> = {
      CONTROL: 0,
      STATUS: join([running, done, fault]),
      PROGRAM_ADDRESS: paged(this.programPage),
      PROGRAM_LENGTH: this.programLength,
      DATA_ADDRESS: paged(this.dataPage),
      CYCLES: counter('cycles', isCounted),
      STALLS: counter('stalls', and(isCounted, not(isBusy))),
    }
    const answers = register('answers_read', 1, true)
    drive(answers, mux(answers, not(bus.input('rready')), bus.input('arvalid')))
    const asked = pick(slice(bus.input('araddr', 5), 2), [...Object.values(words), 0])
    bus.output('arready', not(answers))
    bus.output('rvalid', answers)
    bus.output('rdata', latch('answer', asked, { enable: not(answers) }), WORD_BITS)
    bus.output('rresp', 0, 2)
    new Bus(circuit, logic, '').output('irq', done)
  }
}

export class Controller {
  readonly hasEnded: Net
  private readonly logic: Logic
  private readonly bus: Bus
  private readonly format: Format
  private readonly registers: Registers
  /** The number of the next beat's kind, where 0 stands for the end, so that a reset ends the program. */
  private readonly kind: Register
  private readonly valid: Net
  /** The beats of the descriptor at hand, the one on the bus first. */
  private readonly beats: Net[][]
  private readonly rooms: Net[] = []

  constructor(circuit: CircuitBuilder, format: Format, registers: Registers) {
    const logic = new Logic(
      circuit,
      'controller',
      'Reads the program, a page in each burst, and hands each descriptor to its unit.',
    )
    this.logic = logic
    this.bus = new Bus(circuit, logic, 'm_program_')
    this.format = format
    this.registers = registers
    this.kind = logic.register('kind', KIND_BITS, true)
    this.valid = this.bus.input('rvalid')
    this.beats = [this.bus.words('rdata', WORD_BITS, format.bits / WORD_BITS)]
    this.hasEnded = logic.named('program_has_ended', this.isNext('end'))
    const earlier = Math.max(
      ...Object.values(format.fields)
        .flat()
        .map(({ beat }) => beat),
    )
    const enable = earlier > 0 ? this.take('more', 1) : 0
    for (let beat = 1; beat <= earlier; beat++)
      this.beats.push(
        this.beats[beat - 1].map((word, at) => logic.latch(`earlier${beat}_${at}`, word, { enable })),
      )
  }

  /** High when the unit, which has room as `room` says, is handed a descriptor. */
  take(kind: Kind | 'more', room: Net): Net {
    const isWanted = this.logic.and(this.isNext(kind), room)
    this.rooms.push(isWanted)
    return this.logic.named(`takes_${kind}`, this.logic.and(this.valid, isWanted))
  }

  /** The fields of the descriptor at hand, in a unit's own logic. */
  fieldsOf(kind: Kind, logic: Logic): Fields {
    const fields = this.format.fields[kind]
    const last = fields[fields.length - 1].beat
    return (name) => {
      const field = fields.find((one) => one.name === name)
      return field ? logic.field(this.beats[last - field.beat], field.start, field.bits) : 0
    }
  }

  /** Once every unit has asked for its descriptors. */
  finish(): { isHeldUp: Net; fault: Net } {
    const { logic, bus, kind, valid } = this
    const { register, drive, named, and, or, not, mux, add, subtract, equal, less, slice, join, sized, bit } =
      logic
    const { go, programPage, programLength } = this.registers
    const perPage = (8 * PAGE_BYTES) / this.format.bits
    const page = register('page', 32 - PAGE_BITS)
    const unasked = register('unasked', LENGTH_BITS, true)
    const asks = named('asks', not(equal(unasked, 0)))
    const isShort = named('is_short', less(unasked, perPage))
    const changes = or(go, and(asks, bus.input('arready')))
    drive(page, mux(go, programPage, add(page, 1)), changes)
    drive(unasked, mux(go, programLength, mux(isShort, 0, subtract(unasked, perPage))), changes)
    bus.request('ar', {
      address: join([sized(0, PAGE_BITS), page]),
      length: mux(isShort, subtract(slice(unasked, 0, 8), 1), perPage - 1),
      size: Math.log2(this.format.bits / 8),
      valid: asks,
    })
    const ready = or(...this.rooms)
    const takes = named('takes', and(valid, ready))
    const next = mux(
      go,
      mux(equal(programLength, 0), KINDS.indexOf('end'), 0),
      slice(this.beats[0][0], 0, KIND_BITS),
    )
    drive(kind, logic.operate('xor', next, KINDS.indexOf('end')), or(go, takes))
    bus.output('rready', ready)
    bus.input('rlast')
    return {
      isHeldUp: named('is_held_up', or(this.hasEnded, and(valid, not(ready)))),
      fault: named('program_fault', and(takes, bit(bus.input('rresp', 2), 1))),
    }
  }

  private isNext(kind: (typeof KINDS)[number]): Net {
    return this.logic.equal(this.kind, KINDS.indexOf(kind) ^ KINDS.indexOf('end'))
  }
}
