/** Something that a technology can price. Build them with the functions of catalogue.ts. */
export type Component =
  /** One entry of the technology's table: a gate, a flip-flop, a byte over the DRAM interface. */
  | { kind: 'cell'; cell: string }
  /** An SRAM macro. One use reads or writes one byte. */
  | { kind: 'ram'; bytes: number; banks: number }
  | {
      kind: 'assembly'
      /** A technology that has an entry of this name prices the whole by it, as a paper's slice count does. */
      macro?: string
      /** `activity` is how often a member works when the assembly does. Default: 1. */
      members: { component: Component; count: number; activity?: number }[]
      /** The members that lie in series between two registers. Default: the slowest member. */
      path?: Component[]
    }

/** A line of a block's bill. Schedules and machines count its uses by `name`. */
export interface Part {
  name: string
  component: Component
  count: number
}
