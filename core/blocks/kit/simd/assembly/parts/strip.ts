// AssemblyScript. A strip is a copy of as many columns of an array as one vector of factors has lanes.

/** The bytes of one row. Its resting factors lie at the start, and its sums in the second half. */
export const STRIP_ROW: usize = 64
export const STRIP_SUMS: usize = 32
