/** The DMA engine: one half for each direction of the AXI4 master. */
import { STORE_LEAD_CYCLES } from '../../mapping/tiles/controller.ts'
import { integerFormat } from '../../numeric/format.ts'
import type { CircuitBuilder } from '../../rtl/builder.ts'
import { bitsOf, counted, Logic, type Net } from '../../rtl/logic.ts'
import type { Link } from '../accelerator.ts'
import type { Fields, Fill } from './buffers.ts'
import { Bus } from './buses.ts'
import { PAGE_BITS, type Controller, type Registers } from './control.ts'
import { reached, type Progress } from './progress.ts'

export const STORE_QUEUE_DEPTH = 4

/** What every unit is built among. */
export interface Chip {
  circuit: CircuitBuilder
  link: Link
  registers: Registers
  controller: Controller
  progress: Progress
}

/** A row of results that has yet to be written. */
export interface Pending {
  isValid: Net
  address: Net
}

interface Queue {
  hasRoom: Net
  hasEntry: Net
  /** Gives the fields of the oldest entry. */
  fill(push: Net, entry: Fields): Fields
  drain(pop: Net): void
}

function queueOf(logic: Logic, name: string, depth: number): Queue {
  const { builder, register, drive, named, add, not, equal, operate, sized } = logic
  const bits = Math.log2(depth)
  const head = register(`${name}_head`, bits + 1, true)
  const tail = register(`${name}_tail`, bits + 1, true)
  return {
    hasRoom: named(`${name}_has_room`, not(equal(operate('xor', head, depth), tail))),
    hasEntry: named(`${name}_has_entry`, not(equal(head, tail))),
    fill(push, entry) {
      const oldest = new Map<string, Net>()
      drive(tail, add(tail, 1), push)
      return (field) => {
        const known = oldest.get(field)
        if (known) return known
        const word = entry(field)
        const ram = builder.ram(`${name}_${field}_queue`, integerFormat(bitsOf(word), false), depth)
        builder.write(ram, sized(tail, bits), sized(word, bitsOf(word)), sized(push, 1))
        const read = builder.read(`${name}_${field}`, ram, sized(head, bits))
        oldest.set(field, read)
        return read
      }
    },
    drain: (pop) => void drive(head, add(head, 1), pop),
  }
}

function inMemory({ join, slice, add }: Logic, address: Net, page: Net): Net {
  return join([slice(address, 0, PAGE_BITS), add(slice(address, PAGE_BITS), page)])
}

/** `endsRun` is high in the last cycle of a run. */
export function buildLoader(
  { circuit, link, registers, controller, progress }: Chip,
  endsRun: Net,
): { fill: Fill; ends: Net; fault: Net } {
  const logic = new Logic(
    circuit,
    'loader',
    'Asks for bursts ahead of time, and takes their data once their RAM is free.',
  )
  const { register, drive, latch, named, and, or, not, mux, add, less, slice, bit } = logic
  const { busBytes, queueDepth, indexBits } = link
  const { steps, stores, answered } = progress.counters
  const bus = new Bus(circuit, logic, 'm_axi_')
  const given = controller.fieldsOf('load', logic)
  const requests = queueOf(logic, 'request', queueDepth)
  const loads = queueOf(logic, 'load', queueDepth)
  const push = controller.take('load', loads.hasRoom)
  const request = requests.fill(push, given)
  const load = loads.fill(push, (name) =>
    name === 'first_lane' ? slice(given('address'), 0, Math.log2(busBytes)) : given(name),
  )

  const asks = and(
    progress.flags.isUnderWay,
    requests.hasEntry,
    reached(logic, add(steps, endsRun), request('asks_at')),
    reached(logic, stores, request('sent')),
    reached(logic, answered, request('answered')),
  )
  const address = inMemory(logic, request('address'), registers.dataPage)
  bus.request('ar', { address, length: request('length'), size: request('size'), valid: asks })
  requests.drain(and(asks, bus.input('arready')))

  const isAmid = register('is_amid', 1, true)
  const isDue = and(
    loads.hasEntry,
    reached(logic, steps, load('steps')),
    or(not(load('opens')), and(reached(logic, stores, load('stores')), not(progress.flags.isTurning))),
    not(and(load('settled'), or(...progress.ended))),
  )
  const ready = or(isAmid, named('is_due', isDue))
  const takes = named('takes', and(bus.input('rvalid'), ready))
  const isLast = bus.input('rlast')
  const ends = named('load_ends', and(takes, isLast))
  bus.output('rready', ready)
  drive(isAmid, not(isLast), takes)
  loads.drain(ends)
  progress.count('loads', ends)

  const place = register('fill_place', indexBits)
  const isWanted = (lane: number): Net =>
    or(isAmid, not(or(less(lane, load('first_lane')), less(load('last_lane'), lane))))
  const fill = {
    target: latch('fill_target', load('target'), { enable: takes, isReset: true }),
    address: drive(place, mux(isAmid, add(place, busBytes), load('place')), takes),
    words: bus
      .words('rdata', 8, busBytes)
      .map((byte, lane) => latch(`fill_byte${lane}`, byte, { enable: takes })),
    mask: counted(busBytes, (lane) =>
      latch(`fill_mask${lane}`, and(takes, isWanted(lane)), { isReset: true }),
    ),
  }
  return { fill, ends, fault: named('load_fault', and(takes, bit(bus.input('rresp', 2), 1))) }
}

/** `read` gives the bytes of the RAM of results, whose output register is the bus's. */
export function buildStorer(
  { circuit, link, registers, controller, progress }: Chip,
  pending: Pending[],
  read: (address: Net, enable: Net) => Net[],
): { isSending: Net; isWaiting: Net; ends: Net; fault: Net } {
  const logic = new Logic(
    circuit,
    'storer',
    'Sends bursts from the RAM of results, and never overtakes a row on its way there.',
  )
  const { register, drive, latch, delay, named, and, or, not, mux, add, equal, less, slice, bit } = logic
  const { busBytes, indexBits } = link
  const { counters, flags, late } = progress
  const bus = new Bus(circuit, logic, 'm_axi_')
  const queue = queueOf(logic, 'store', STORE_QUEUE_DEPTH)
  const store = queue.fill(controller.take('store', queue.hasRoom), controller.fieldsOf('store', logic))
  const asks = register('asks', 1, true)
  const sends = register('sends', 1, true)
  const beat = register('beat', 8, true)
  const nextPlace = register('next_place', indexBits)
  const mayAsk = or(not(asks), bus.input('awready'))
  const isTaken = bus.input('wready')

  const isFirst = named('is_first', equal(beat, 0))
  const isLast = named('is_last', equal(beat, store('length')))
  const place = named('drain_place', mux(isFirst, store('place'), nextPlace))
  const beyond = named('beyond', add(place, busBytes))
  // A tile's first burst gives the run's last sums time to be written. Rows that come later still are chased.
  const isAwake = register('is_awake', 1, true)
  const wakes = named(
    'wakes',
    and(
      queue.hasEntry,
      store('opens'),
      not(or(isAwake, sends, flags.isTurning)),
      reached(logic, counters.steps, store('steps')),
      reached(logic, counters.loads, store('loads')),
    ),
  )
  const woke = counted(STORE_LEAD_CYCLES - 2 + late, (at) => delay('woke', wakes, at + 1, { isReset: true }))
  const chasing = woke.splice(woke.length - Math.min(late, pending.length))
  const awaited = pending.map(({ isValid, address }) => and(isValid, less(address, beyond)))
  const isEarly = or(...chasing.map((isNow, at) => and(isNow, or(...awaited.slice(0, chasing.length - at)))))
  const isDue = and(queue.hasEntry, or(not(store('opens')), and(isAwake, not(or(...woke)))))
  const mayGo = and(or(not(sends), isTaken), not(named('is_early', isEarly)))
  const drains = named('drains', and(mayGo, or(not(isFirst), and(named('is_due', isDue), mayAsk))))
  const begins = named('begins', and(drains, isFirst))
  drive(asks, or(begins, not(mayAsk)))
  drive(sends, or(drains, and(sends, not(isTaken))))
  drive(beat, mux(isLast, 0, add(beat, 1)), drains)
  drive(nextPlace, beyond, drains)
  const isDrained = named('is_drained', and(drains, isLast))
  drive(isAwake, or(wakes, and(isAwake, not(isDrained))))
  queue.drain(isDrained)

  const firstLane = slice(store('address'), 0, Math.log2(busBytes))
  const ends = latch('ends', isLast, { enable: drains })
  bus.request('aw', {
    address: latch('address', inMemory(logic, store('address'), registers.dataPage), { enable: begins }),
    length: latch('length', store('length'), { enable: begins }),
    size: Math.log2(busBytes),
    valid: asks,
  })
  bus.outputWords('wdata', read(place, drains))
  bus.outputWords(
    'wstrb',
    counted(busBytes, (lane) =>
      latch(`strobe${lane}`, not(and(isFirst, less(lane, firstLane))), { enable: drains }),
    ),
  )
  bus.output('wlast', ends)
  bus.output('wvalid', sends)
  bus.output('bready', 1)
  const isAnswered = bus.input('bvalid')
  const isSent = named('store_ends', and(sends, ends, isTaken))
  progress.count('stores', isSent)
  progress.count('answered', isAnswered)
  return {
    isSending: named('is_sending', or(queue.hasEntry, sends)),
    isWaiting: named('is_waiting', not(equal(counters.stores, counters.answered))),
    ends: isSent,
    fault: named('store_fault', and(isAnswered, bit(bus.input('bresp', 2), 1))),
  }
}
