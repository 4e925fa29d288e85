/** What a synthesis tool makes of multipliers, memories and logic on an FPGA. */
import type { FabricPiece } from './component.ts'
import type { DeviceFigures } from './technology.ts'

/** Look-up tables come as a RAM in fours, which share an address, and in depths of this and twice this. */
const LUT_RAM = { luts: 4, words: 32 }
/** Without RAMs in look-up tables, a memory of fewer bits than this is left to flip-flops. */
const LEAST_BLOCK_BITS = 128
const LEAST_SHIFT_DEPTH = 3

interface Taken {
  area: number
  flipFlops?: number
  ramBlocks?: number
}

/** For two signed factors; 0 where the product is left to logic. Each piece after the first loses a bit to its sign. */
export function dspBlocksFor(bits: number, secondBits: number, device: DeviceFigures = {}): number {
  const { dspBits, dspLeastBits = 0 } = device
  if (dspBits === undefined || device.dspBlocks === 0 || bits + secondBits < dspLeastBits) return 0
  const pieces = (width: number, most: number): number =>
    1 + Math.max(0, Math.ceil((width - most) / (dspBits - 1)))
  return (
    pieces(Math.max(bits, secondBits), device.dspWideBits ?? dspBits) *
    pieces(Math.min(bits, secondBits), dspBits)
  )
}

/** A block is as wide as its widest word, or half, a quarter and so on, which lose their parity below a byte. */
function ramBlocksFor(words: number, bits: number, blockBytes: number, widest: number): number {
  const blocks: number[] = []
  for (let width = 2 ** Math.floor(Math.log2(widest)); width >= 1; width /= 2) {
    const usable = width >= 8 ? (width * widest) / 2 ** Math.floor(Math.log2(widest)) : width
    blocks.push(Math.ceil(bits / usable) * Math.ceil((words * width) / (8 * blockBytes)))
  }
  return Math.min(...blocks)
}

/** Undefined for a technology that is no family of look-up tables. */
export function fabricOf(piece: FabricPiece, device: DeviceFigures = {}): Taken | undefined {
  const { lutInputs, ramWordBits, ramBlockBytes, lutRamBits, lutShiftBits } = device
  if (!lutInputs || !ramWordBits || !ramBlockBytes) return undefined
  const lutsFor = (inputs: number): number => Math.ceil((inputs - 1) / (lutInputs - 1))
  if (piece.kind === 'functions') return { area: piece.count * lutsFor(piece.inputs) }
  if (piece.kind === 'shift') {
    const { bits, depth } = piece
    const isInLuts = lutShiftBits !== undefined && depth >= LEAST_SHIFT_DEPTH
    return isInLuts ? { area: bits * Math.ceil(depth / lutShiftBits) } : { area: 0, flipFlops: bits * depth }
  }
  const { words, bits, isBlock } = piece
  const choosing = (ways: number): number => (ways > 1 ? bits * lutsFor(ways + Math.log2(ways)) : 0)
  if (isBlock || (!lutRamBits && words * bits >= LEAST_BLOCK_BITS))
    return { area: 0, ramBlocks: ramBlocksFor(words, bits, ramBlockBytes, ramWordBits) }
  if (!lutRamBits) return { area: words + choosing(words), flipFlops: words * bits }
  const depth = words > LUT_RAM.words ? 2 * LUT_RAM.words : LUT_RAM.words
  const slices = Math.ceil(words / depth)
  const groups = slices * Math.ceil(bits / ((LUT_RAM.luts * lutRamBits) / depth))
  return { area: groups * LUT_RAM.luts + choosing(slices) }
}
