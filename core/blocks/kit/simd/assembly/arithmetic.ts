// AssemblyScript. Each unit with each pass of parts/passes.ts; variants.ts chooses among them.
import { Doubles, FusedDoubles, FusedSingles, Singles } from './parts/floats'
import { Saturating, SaturatingWords, Wide, Words, Wrapping } from './parts/integers'
import { BoundedNarrow, Brain, FusedBrain, FusedNarrow, FusedShort, Narrow } from './parts/narrow'
import { addInto, cascade, sweep } from './parts/passes'

export { bytes, bytesCascade } from './parts/bytes'
export { setIntegerFormat } from './parts/integers'
export { setNarrowFormat } from './parts/narrow'
export { setStrips } from './parts/passes'

export function words(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Words, i32>(x, y, from, to, count)
}

export function wordsCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Words, i32>(strip, tape, out, clocks)
}

export function addWords(to: usize, from: usize, count: usize): void {
  addInto<Words, i32>(to, from, count)
}

export function wrapping(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Wrapping, i32>(x, y, from, to, count)
}

export function wrappingCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Wrapping, i32>(strip, tape, out, clocks)
}

export function addWrapping(to: usize, from: usize, count: usize): void {
  addInto<Wrapping, i32>(to, from, count)
}

export function saturating(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Saturating, i32>(x, y, from, to, count)
}

export function saturatingCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Saturating, i32>(strip, tape, out, clocks)
}

export function addSaturating(to: usize, from: usize, count: usize): void {
  addInto<Saturating, i32>(to, from, count)
}

export function saturatingWords(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<SaturatingWords, i32>(x, y, from, to, count)
}

export function saturatingWordsCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<SaturatingWords, i32>(strip, tape, out, clocks)
}

export function addSaturatingWords(to: usize, from: usize, count: usize): void {
  addInto<SaturatingWords, i32>(to, from, count)
}

export function wide(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Wide, i64>(x, y, from, to, count)
}

export function wideCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Wide, i64>(strip, tape, out, clocks)
}

export function addWide(to: usize, from: usize, count: usize): void {
  addInto<Wide, i64>(to, from, count)
}

export function singles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Singles, i32>(x, y, from, to, count)
}

export function singlesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Singles, i32>(strip, tape, out, clocks)
}

export function addSingles(to: usize, from: usize, count: usize): void {
  addInto<Singles, i32>(to, from, count)
}

export function fusedSingles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedSingles, i32>(x, y, from, to, count)
}

export function fusedSinglesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedSingles, i32>(strip, tape, out, clocks)
}

export function doubles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Doubles, i64>(x, y, from, to, count)
}

export function doublesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Doubles, i64>(strip, tape, out, clocks)
}

export function addDoubles(to: usize, from: usize, count: usize): void {
  addInto<Doubles, i64>(to, from, count)
}

export function fusedDoubles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedDoubles, i64>(x, y, from, to, count)
}

export function fusedDoublesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedDoubles, i64>(strip, tape, out, clocks)
}

export function narrow(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Narrow, i32>(x, y, from, to, count)
}

export function narrowCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Narrow, i32>(strip, tape, out, clocks)
}

export function boundedNarrow(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<BoundedNarrow, i32>(x, y, from, to, count)
}

export function boundedNarrowCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<BoundedNarrow, i32>(strip, tape, out, clocks)
}

export function brain(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<Brain, i32>(x, y, from, to, count)
}

export function brainCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<Brain, i32>(strip, tape, out, clocks)
}

export function fusedBrain(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedBrain, i32>(x, y, from, to, count)
}

export function fusedBrainCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedBrain, i32>(strip, tape, out, clocks)
}

export function fusedShort(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedShort, i32>(x, y, from, to, count)
}

export function fusedShortCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedShort, i32>(strip, tape, out, clocks)
}

export function fusedNarrow(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedNarrow, i32>(x, y, from, to, count)
}

export function fusedNarrowCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedNarrow, i32>(strip, tape, out, clocks)
}

export function addNarrow(to: usize, from: usize, count: usize): void {
  addInto<Narrow, i32>(to, from, count)
}
