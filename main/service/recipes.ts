import { dirname, resolve } from 'node:path'
import { MODEL_VERSION, type Mode, type Result } from '../../core/base/result.ts'
import type { DesignSource } from '../../core/design/design.ts'
import { plainOps } from '../../core/design/restate.ts'
import { identityOf } from '../../core/explore/identity.ts'
import type { Job, Workload } from '../../core/mapping/job.ts'
import type { OpEntry } from '../../core/workload/data.ts'
import { pack, sha256, toJson, type PackedRun } from '../../db/packing.ts'
import type { UsedFile } from '../../db/records.ts'
import { VERSION } from './paths.ts'

/** Equal for requests that compute the same, however they are written, as long as the files that they name stay the same. */
export function requestKey(source: DesignSource, mode: Mode, seed: number): string {
  const { computes, namesFiles } = identityOf(source, sha256)
  const folder = namesFiles && source.file ? dirname(resolve(source.file)) : null
  return sha256(toJson([MODEL_VERSION, mode, seed, folder, computes]))
}

const described = new WeakMap<Workload, { key: string; ops: OpEntry[] | null }>()

function describe(workload: Workload): { key: string; ops: OpEntry[] | null } {
  // A decoder is the same work, however a design lays its attention out.
  const sizes = (): unknown =>
    workload.decoding ?? workload.ops.map(({ definition, spec, repeat }) => [definition.op, spec, repeat])
  const found = described.get(workload) ?? {
    key: sha256(toJson(sizes())).slice(0, 16),
    ops: workload.imported && !workload.inference ? plainOps(workload.imported) : null,
  }
  described.set(workload, found)
  return found
}

/** Equal for workloads of the same ops. */
export function workloadKeyOf(workload: Workload): string {
  return describe(workload).key
}

/** A result with all that is needed to repeat it. */
export function packRun(
  job: Job,
  source: DesignSource,
  result: Result,
  files: Iterable<UsedFile>,
  key = requestKey(source, result.mode, result.seed),
): PackedRun {
  const { key: workloadKey, ops } = describe(job.workload)
  const recipe = {
    source: { ...source, file: source.file && resolve(source.file) },
    ops,
    flags: job.workload.flags,
    decoding: job.workload.decoding,
    technology: job.system.technology,
    files: [...files].sort((x, y) => (x.path < y.path ? -1 : 1)),
    version: VERSION,
  }
  return pack(result, recipe, { key, workloadKey })
}
