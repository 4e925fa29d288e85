/** A banked RAM. Unit u of its ring lies in bank u mod banks, so a run of units meets each bank once at most. */
import { integerFormat } from '../../numeric/format.ts'
import type { CircuitBuilder } from '../../rtl/builder.ts'
import type { Ram } from '../../rtl/circuit.ts'
import { bitsFor, bitsOf, counted, laneOf, Logic, type Net } from '../../rtl/logic.ts'
import { powerOfTwo, type BankedRam, type RamName } from '../rams.ts'

/** A bank of more words, and of more bits, than these is a block RAM. Tools put a smaller one into look-up tables. */
const MOST_IN_LOGIC = { words: 64, bits: 2048 }

/** The part of a RAM that one tensor goes round in. Its two ends lie between rows of banks. */
export interface Ring {
  end: Net
  span: Net
}

export interface Reading {
  /** Of each copy, all of one width. */
  addresses: Net[]
  enables: Net[]
  ring?: Ring
}

/** Words of one width from a byte on, each with whether it is written. */
export interface Writing {
  address: Net
  words: Net[]
  mask: Net[]
  ring?: Ring
}

/** Item j becomes item j + way × amount. */
function rotated({ mux, bit }: Logic, items: Net[], amount: Net, way: 1 | -1): Net[] {
  const { length } = items
  let turned = items
  for (let place = Math.log2(length) - 1; place >= 0; place--)
    turned = turned.map((item, at, all) =>
      mux(bit(amount, place), all[(at + length + way * 2 ** place) % length], item),
    )
  return turned
}

export class RamCircuit {
  /** For each copy: the units that were read in the cycle before. */
  readonly units: Net[][]
  private readonly circuit: CircuitBuilder
  private readonly name: string
  private readonly shape: BankedRam
  private readonly copies: Logic
  private readonly banks: Ram[]

  constructor(
    circuit: CircuitBuilder,
    name: RamName,
    shape: BankedRam,
    { addresses, enables, ring }: Reading,
  ) {
    const { bytes, unitBytes, banks, copies, readBytes } = shape
    const summary = `${bytes} bytes in ${banks} bank(s). It gives ${readBytes} byte(s) from any address, a cycle later.`
    const logic = new Logic(circuit, `${name}_ram`, summary, { count: copies })
    const rows = bytes / unitBytes / banks
    const isBlock = rows > MOST_IN_LOGIC.words && 8 * unitBytes * rows > MOST_IN_LOGIC.bits
    this.circuit = circuit
    this.name = name
    this.shape = shape
    this.copies = logic
    this.banks = counted(banks, (bank) =>
      Object.assign(logic.builder.ram(`bank${bank}`, integerFormat(8 * unitBytes, false), rows), { isBlock }),
    )
    const address = logic.each('address', bitsOf(addresses[0]), (copy) => addresses[copy])
    const enable = logic.each('enable', 1, (copy) => enables[copy])
    const wanted = Math.ceil(readBytes / unitBytes)
    const { first, rowOf } = this.locate(logic, address, wanted, ring)
    const read = this.banks.map((bank, at) =>
      logic.latch(
        `word${at}`,
        logic.builder.read(`cell${at}`, bank, logic.sized(rowOf(at), bitsFor(rows - 1))),
        { enable },
      ),
    )
    const units = rotated(logic, read, logic.latch('turn', first, { enable }), 1)
      .slice(0, wanted)
      .map((unit, at) => logic.named(`${name}_unit${at}`, unit))
    this.units = counted(copies, (copy) => units.map((unit) => laneOf(unit, copy)))
  }

  write({ address, words, mask, ring }: Writing): void {
    const { unitBytes, banks } = this.shape
    const logic = new Logic(
      this.circuit,
      `${this.name}_writer`,
      'Deals a run of bytes out to the banks of a RAM.',
    )
    const unitBits = 8 * unitBytes
    const wordBits = bitsOf(words[0])
    const length = Math.min(banks, Math.floor((words.length * wordBits) / unitBits))
    const { first, rowOf } = this.locate(logic, address, length, ring)
    // What is not written may be anything, so a short run is repeated, which spares multiplexers.
    const units = counted(banks, (at) =>
      logic.field(words, ((at % powerOfTwo(length)) % length) * unitBits, unitBits),
    )
    const masks = counted(banks, (at) => (at < length ? mask[Math.floor((at * unitBits) / wordBits)] : 0))
    const data = rotated(logic, units, first, -1)
    const enables = rotated(logic, masks, first, -1)
    for (const [at, bank] of this.banks.entries()) {
      const port = (name: string, net: Net, bits: number): ReturnType<Logic['sized']> =>
        this.copies.sized(logic.named(`${name}${at}`, logic.sized(net, bits)), bits)
      this.copies.builder.write(
        bank,
        port('write_row', rowOf(at), bitsFor(bank.words - 1)),
        port('write_word', data[at], unitBits),
        port('writes', enables[at], 1),
      )
    }
  }

  /** The bank of a run's first unit, and each bank's row. Banks before the first have its end, a row further on. */
  private locate(
    logic: Logic,
    address: Net,
    units: number,
    given?: Ring,
  ): { first: Net; rowOf(bank: number): Net } {
    const { named, mux, less, equal, add, subtract, slice } = logic
    const { bytes, unitBytes, banks } = this.shape
    const ring = given ?? (bytes === powerOfTwo(bytes) ? undefined : { end: bytes, span: bytes })
    const wrapped = ring
      ? named('wrapped', mux(less(address, ring.end), address, subtract(address, ring.span)))
      : address
    const low = Math.log2(unitBytes * banks)
    const rowBits = bitsFor(bytes / unitBytes / banks - 1)
    const first = named('first_bank', slice(wrapped, Math.log2(unitBytes), Math.log2(banks)))
    const row = named('row', slice(wrapped, low, rowBits))
    const after = add(ring ? slice(wrapped, low) : row, 1)
    const beyond = ring
      ? mux(equal(after, slice(ring.end, low)), subtract(after, slice(ring.span, low)), after)
      : after
    const next = named('next_row', slice(beyond, 0, rowBits))
    return { first, rowOf: (bank) => (bank < units - 1 ? mux(less(bank, first), next, row) : row) }
  }
}
