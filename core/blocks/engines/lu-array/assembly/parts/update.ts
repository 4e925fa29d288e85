// AssemblyScript. update.ts, and its controller from machine.ts.
import {
  at,
  block,
  countMacs,
  countWords,
  inBank,
  macStages,
  n,
  order,
  Pipe,
  read,
  round,
  write,
} from './common'

@unmanaged
export class Sum {
  isValid: i32
  step: i32
  finished: i32
  x: i32
  y: i32
  row: i32
  col: i32
  isUseful: i32
}

export let updateLatency = 0
export let updateMacs: usize = 0
export let subtractor: usize = 0
export let updateL: usize = 0
export let updateU: usize = 0
export let updateStore: usize = 0
/** A ring of Sums, whose length is a power of two. */
export let sums: usize = 0
export let sumMask = 0

export let mmsMacs = 0
export let mmsStores = 0
export let subtractions = 0

let newest = 0
let step = 0
let blocksSent = 0
let shell = 0
let place = 0
let x = 0
let y = 0
export let writtenStep = 0
export let writtenBlocks = 0

export function resetUpdate(): void {
  newest = step = blocksSent = shell = place = x = y = writtenBlocks = 0
  writtenStep = -1
}

function sumAt(age: i32): Sum {
  return changetype<Sum>(sums + ((newest + age) & sumMask) * offsetof<Sum>())
}

/** The controller's next sum, if the circular array has finished its step. */
export function sendSum(ringStep: i32): void {
  newest = (newest - 1) & sumMask
  const sum = sumAt(0)
  sum.isValid = i32(step < ringStep)
  if (step >= ringStep) return
  const corner = step + 1 + shell
  const away = (place + 1) >> 1
  const row = (corner + (place & 1 ? away : 0)) * block + x
  const col = (corner + (place & 1 ? 0 : away)) * block + y
  sum.step = step
  sum.x = x
  sum.y = y
  sum.row = row
  sum.col = col
  sum.isUseful = i32(max(row, col) < n)
  sum.finished = blocksSent
  if (++x < block) return
  x = 0
  if (++y < block) return
  y = 0
  sum.finished = ++blocksSent
  const cornersLeft = order / block - 1 - corner
  place = place === 2 * cornersLeft ? 0 : place + 1
  if (place === 0) shell++
  if (cornersLeft > 0) return
  step++
  shell = blocksSent = 0
}

export function clockUpdate(): void {
  const outputs = changetype<Pipe>(updateMacs).shift()
  const difference = changetype<Pipe>(subtractor).shift()
  multiplyAdd(outputs)
  const summed = sumAt(block * macStages)
  if (summed.isValid) {
    const value = read(summed.row, summed.col, summed.step === 0) - load<f64>(at(outputs, block - 1))
    store<f64>(changetype<Pipe>(subtractor).head, round(value))
    subtractions++
  }
  const leaving = sumAt(updateLatency)
  if (!leaving.isValid) return
  write(leaving.row, leaving.col, load<f64>(difference))
  writtenStep = leaving.step
  writtenBlocks = leaving.finished
}

function multiplyAdd(outputs: usize): void {
  const head = changetype<Pipe>(updateMacs).head
  const side = block
  const ls = updateL
  const us = updateU
  let value: f64 = 0
  let working = 0
  let useful = 0
  for (let k = 0, age = 0, column = updateStore; k < side; k++, age += macStages, column = at(column, side)) {
    const sum = sumAt(age)
    if (sum.isValid) {
      if (sum.y === 0) {
        store<f64>(at(column, sum.x), inBank(sum.row, sum.step * side + k))
        countWords(0, 1)
        mmsStores++
      }
      if (sum.x === 0) {
        store<f64>(at(us, k), inBank(sum.step * side + k, sum.col))
        countWords(0, 1)
      }
      const l = load<f64>(at(column, sum.x))
      working++
      useful += sum.isUseful
      store<f64>(at(head, k), round(round(l * load<f64>(at(us, k))) + value))
      store<f64>(at(ls, k), l)
    }
    value = load<f64>(at(outputs, k))
  }
  countMacs(useful)
  mmsMacs += working
  mmsStores += working
}
