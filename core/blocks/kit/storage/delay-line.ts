/** Marks a stage of a pipeline that holds no work. */
export const EMPTY = -1

export type Arrangement = 'ring' | 'in order'

/** A typed array. */
interface Words<Word> {
  [index: number]: Word
  fill(value: Word, start?: number, end?: number): unknown
  copyWithin(target: number, start: number, end?: number): unknown
}

/** The room before stages that lie in order is good for this many shifts, where that takes no more than ROOM_WORDS. */
const ROOM_SHIFTS = 256
const ROOM_WORDS = 2 ** 11

/**
 * `width` shift registers side by side, which never stall. What is written from `entering` on is found from `leaving`
 * on after `delay` shifts. A shift moves those two places and leaves the words where they are, so a deep line steps as
 * fast as a short one.
 *
 * The stages go round a ring. For a line that is read as a whole they lie `in order` instead: they move back into room
 * before them, and are copied to its end when that is used up.
 */
export class DelayLine {
  /** For the arrays that it carries. */
  readonly length: number = 0
  entering = 0
  leaving = 0
  protected readonly width: number = 0
  private readonly room: number = 0
  private readonly span: number = 0
  private readonly carried: { words: Words<unknown>; blank: unknown }[] = []

  constructor(width: number, delay: number, arrangement: Arrangement = 'ring') {
    const shifts = Math.max(delay, Math.min(ROOM_SHIFTS, Math.ceil(ROOM_WORDS / Math.max(1, width))))
    // Whole numbers that are not held as doubles make faster indices.
    this.width = width | 0
    this.span = (width * delay) | 0
    this.room = arrangement === 'ring' ? 0 : (width * shifts) | 0
    this.length = this.room + this.span + this.width
    this.entering = this.room
    this.leaving = this.room + this.span
  }

  /** Takes an array of `length` words along. In order, a word may go unwritten as it enters, and is then `blank`. */
  carry<Carried extends Words<unknown>>(words: Carried, blank?: Carried[number]): Carried {
    if (blank !== undefined) words.fill(blank)
    this.carried.push({ words, blank })
    return words
  }

  /** The clock edge, which comes before this cycle's words are written. */
  shift(): void {
    const { width, length } = this
    const entering = (this.entering > 0 ? this.entering : this.room > 0 ? this.makeRoom() : length) - width
    const leaving = entering + this.span
    this.entering = entering
    this.leaving = leaving < length ? leaving : leaving - length
  }

  /** Of a line in order: where the words lie that entered this many shifts ago. */
  stageAt(age: number): number {
    return this.entering + age * this.width
  }

  /** Gives where the first stage lies now. */
  private makeRoom(): number {
    const { room, span } = this
    for (const { words, blank } of this.carried) {
      words.copyWithin(room, 0, span)
      if (blank !== undefined) words.fill(blank, 0, room)
    }
    return room
  }
}

/** The delay line beside a pipeline, which tells each stage what its value is. Undefined is a bubble. */
export class TagLine<Tag> extends DelayLine {
  private readonly tags: (Tag | undefined)[]
  /** The ring's length is a power of two. */
  private readonly mask: number = 0

  constructor(oldestAge: number) {
    super(1, 2 ** Math.ceil(Math.log2(oldestAge + 1)) - 1)
    this.mask = this.length - 1
    this.tags = Array.from({ length: this.length }, () => undefined)
  }

  push(tag: Tag | undefined): void {
    const entering = (this.entering - 1) & this.mask
    this.tags[entering] = tag
    this.entering = entering
  }

  /** What was pushed this many clocks ago. */
  at(age: number): Tag | undefined {
    return this.tags[(this.entering + age) & this.mask]
  }
}

/**
 * Pipelined units side by side, with a delay line behind their first registers. A unit's work is done as a value
 * enters, into `head`; `delay` clocks later the value is in `stages`, from `leaving` on. With no delay the units are
 * combinational, so a machine steps its pipes from the first to the last.
 */
export class Pipe extends DelayLine {
  readonly head: Float64Array
  readonly stages: Float64Array

  constructor(width: number, delay: number) {
    super(width, Math.max(0, delay - 1))
    this.head = new Float64Array(width)
    this.stages = delay === 0 ? this.head : new Float64Array(this.length)
  }

  get isCombinational(): boolean {
    return this.stages === this.head
  }

  /** The first registers take the place of the stage that has left. */
  override shift(): void {
    const { head, stages, leaving, width } = this
    if (stages === head) return
    this.leaving = (leaving > 0 ? leaving : this.length) - width
    if (width > 16) stages.set(head, leaving)
    else for (let unit = 0; unit < width; unit++) stages[leaving + unit] = head[unit]
  }

  output(unit = 0): number {
    return this.stages[this.leaving + unit]
  }
}
