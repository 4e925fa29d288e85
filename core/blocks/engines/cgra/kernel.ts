import type { Store } from '../../../numeric/tensor.ts'
import type { Mac } from '../../block.ts'
import type { Functions } from '../../kit/simd/runtime.ts'
import { inFours, type KernelSpace } from '../../kit/simd/space.ts'
import type { Configuration, Fabric } from './configuration.ts'
import { instantiate } from './kernel.generated.ts'
import { PIPELINE_STAGES } from './schedule.ts'
import { Units, type Slot } from './units.ts'

/** The size of the kernel's Issued. */
const SUMMARY_TAGS = 3

/**
 * Whether the kernel should look for cycles in which it can take the units as vectors. With four columns a unit is two whole iterations behind the one
 * before it, so all have the same column and group; and they must have the same instruction for it.
 */
function mayBeInStep({ multiplexed, columns }: Fabric, slots: Slot[], stages: number): boolean {
  if (!multiplexed || columns !== PIPELINE_STAGES) return false
  return slots.every((slot, index) => {
    const stage = index % stages
    const model = slots[index - stage + 1]
    const readsAlike = (place: 'pass' | 'x' | 'y'): boolean => slot[place] - stage === model[place] - 1
    const loadsAlike =
      slot.loadBase === model.loadBase && slot.loadStep === model.loadStep && slot.loadBase >= 0
    const feedsAlike =
      slot.passTo < 0 === model.passTo < 0 && loadsAlike && (stage === 0 || readsAlike('pass'))
    const multipliesAlike = slot.self >= 0 && readsAlike('x') && readsAlike('y')
    return (stage === stages - 1 || feedsAlike) && (stage === 0 ? slot.self < 0 : multipliesAlike)
  })
}

export class KernelUnits extends Units {
  private readonly kernel: Functions<'retire' | 'issue'>
  /** Where the kernel leaves its count of the uses of the memories. */
  private readonly uses: Int32Array

  constructor(fabric: Fabric, configuration: Configuration, mac: Mac, space: KernelSpace) {
    // In a ring the holding registers leave the processor's first cache to the weights.
    super(fabric, configuration, mac, space, 'ring')
    const { stages, lag, lanes, controls, between, selfLoops, weights, sums, x, y, passed, addends } = this
    const wordBytes = sums.BYTES_PER_ELEMENT
    const inGroup = (place: number): number => between.byteOffset + place * wordBytes
    // The fields of the kernel's Slot, in its order.
    const fields = this.slots.flatMap((slot, index) => [
      ...[slot.pass, slot.x, slot.y].map(inGroup),
      selfLoops.byteOffset + index * wordBytes,
      inGroup(index + 1),
      Number(slot.passTo >= 0),
      Number(slot.self >= 0),
      ...[slot.space, slot.loadBase, slot.loadStep],
      ...[slot.storeBase, slot.storeStep, slot.storeOffset],
    ])
    const slots = space.tags(fields.length)
    slots.set(fields)
    const spaces = space.tags(this.slots.length)
    spaces.set(this.slots.map((slot) => slot.space))
    this.uses = space.tags(1)
    this.kernel = space.link(instantiate, {
      ...{ stages, lag, lanes, wordBytes, slots, weights, sums, x, y, passed, addends },
      mayBeInStep: Number(mayBeInStep(fabric, this.slots, stages)),
      lowBits: configuration.spaceWords - 1,
      groupBytes: this.groupWords * wordBytes,
      registerBytes: this.slots.length * wordBytes,
      controls: controls[0],
      chainBytes: controls.length > 1 ? controls[1].byteOffset - controls[0].byteOffset : 0,
      results: space.sums(inFours(lanes)),
      uses: this.uses,
      ...{ spaces, loadOffsets: space.tags(spaces.length) },
      issued: space.tags(PIPELINE_STAGES * (SUMMARY_TAGS + stages)),
    })
  }

  /** A copy. */
  protected override held(words: Store): Store {
    const { entering } = this.holding
    return Float64Array.from({ length: words.length }, (_, at) =>
      Number(words[(entering + at) % words.length]),
    )
  }

  override retire(): void {
    this.macs += this.kernel.retire(this.line.stageAt(PIPELINE_STAGES - 1), this.holding.leaving)
    this.accesses += this.uses[0]
  }

  override issue(): void {
    this.issues += this.kernel.issue(this.line.entering, this.holding.entering)
  }
}
