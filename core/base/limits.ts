const MiB = 2 ** 20

/** Input past one of these is refused before the memory or the time is taken. docs/limits.md lists them. */
export const LIMITS = {
  /** A design, technology, topology or configuration. */
  textFileBytes: 8 * MiB,
  /** An operand file or a model, as stored and once decompressed. */
  dataFileBytes: 1024 * MiB,
  /** Elements of one operand read from a file, or nonzeros of a sparse one. */
  fileElements: 2 ** 27,
  /** Cells in one row of a table. */
  rowCells: 2 ** 24,
  /** Entries in one YAML text, apart from its ops and the values of their operands. */
  yamlEntries: 240_000,
  yamlDepth: 40,
  yamlAliases: 1000,
  blocks: 256,
  ops: 20_000,
  /** Nodes of a model, once its functions, loops and recurrent layers are unfolded. */
  modelNodes: 500_000,
  /** Any one size of an op. */
  opSize: 2 ** 31 - 1,
  /** Requests of one DRAM trace. */
  traceRequests: 10_000_000,
  /** A Liberty library: as text, the nesting of its groups, the entries that are read, and the values of one. */
  libertyBytes: 256 * MiB,
  libertyDepth: 32,
  libertyStatements: 3_000_000,
  libertyValues: 100_000,
  sweepPoints: 1_000_000,
  requestBytes: 512 * MiB,
} as const

/** The limits on one `simulate` run, which the user may raise. */
export interface SimulationLimits {
  /** Operands and results of one op. */
  operandBytes: number
  /** Elements × cycles over the whole run; a step on the SIMD path counts for less. */
  elementSteps: number
}

export const SIMULATION_LIMITS: SimulationLimits = { operandBytes: 2048 * MiB, elementSteps: 2e11 }
