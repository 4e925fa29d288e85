import { memoise } from '../base/memoise.ts'
import { quote } from '../base/names.ts'
import { InputError, Refusal, type Problem } from '../base/problems.ts'
import { Problems } from '../base/reading.ts'
import { Located } from '../base/source.ts'
import { builtInTechnology, TECHNOLOGY_NAMES, withDevice } from '../cost/technologies.ts'
import type { Technology } from '../cost/technology.ts'
import type { Design, DesignSource } from '../design/design.ts'
import { warnOfDoubts } from '../design/doubts.ts'
import { elaborate } from '../design/elaborate.ts'
import { parseDesign } from '../design/parse.ts'
import { applySettings } from '../design/settings.ts'
import { asBuilt } from '../hardware/area.ts'
import { mapWorkload } from '../mapping/mapper.ts'
import type { Job } from '../mapping/job.ts'
import { returningRoom } from './given-workload.ts'
import type { HandedMapping } from '../mapping/handed.ts'
import { builtInName, type Files, type Pinned } from './sources.ts'
import { workloadParameters, Workloads } from './workloads.ts'

/** Either there is a job, or `problems` has an error. */
export interface Loaded {
  design: Design
  problems: Problem[]
  job: Job | undefined
}

const noFile = (path: string): never => {
  throw new Refusal(`${quote(path)} is a file, and no files can be read here`)
}
const NO_FILES: Files = { technology: noFile, workload: noFile, operand: noFile, samples: noFile }
const REMEMBERED = 16

/**
 * Turns sources into jobs. It remembers the last `kept` texts and workloads, so that the points of a sweep and the
 * edits of a design read them once.
 */
export class Loader {
  private readonly files: Files
  private readonly pinned: Pinned
  private readonly designOf: (text: string, file: string | undefined) => Design
  private readonly workloads: Workloads

  constructor(files: Files = NO_FILES, pinned: Pinned = {}, kept = REMEMBERED) {
    this.files = files
    this.pinned = pinned
    this.designOf = memoise(parseDesign, (...[text, file]) => `${file}\n${text}`, kept)
    this.workloads = new Workloads(files, pinned, kept)
  }

  /** Throws an InputError with every error that it found. */
  job(source: DesignSource, handed?: (HandedMapping | undefined)[]): Job {
    const { job, problems } = this.load(source, handed)
    if (!job) throw new InputError(problems.filter(({ severity }) => severity === 'error'))
    return job
  }

  /** `handed` are the mappings that another thread has found for the same source. */
  load(source: DesignSource, handed?: (HandedMapping | undefined)[]): Loaded {
    const parsed = this.designOf(source.text, source.file)
    const design = applySettings(parsed, source.settings)
    const problems = new Problems(design.problems)
    const technology = this.pinned.technology ?? this.technologyOf(design, problems)
    const drawn = technology && elaborate(design, technology, problems)
    const built = drawn && asBuilt(drawn, design, problems)
    const system = built && {
      ...built,
      parameters: { ...built.parameters, ...workloadParameters(design, source) },
    }
    const workload = this.workloads.of(parsed, design, source, system && returningRoom(system), problems)
    // A text that cannot be read has no entries, and so seems to lack a workload.
    if (parsed.fields.size > 0) problems.list.push(...(workload?.warnings ?? []))
    const steps =
      system && workload && !problems.hasErrors ? mapWorkload(system, workload, problems, handed) : undefined
    const job = system && workload && steps && { design, system, workload, steps, warnings: problems.list }
    // Errors come first, and these would only stand in their way.
    if (job) warnOfDoubts(design, problems)
    return { design, problems: problems.list, job }
  }

  private technologyOf({ fields, file }: Design, problems: Problems): Technology | undefined {
    const written = fields.get('technology') ?? Located.at(TECHNOLOGY_NAMES[0], { file })
    const family = problems.attempt(
      'technology',
      () => written.place,
      () => {
        const name = builtInName(written, TECHNOLOGY_NAMES)
        return name ? builtInTechnology(name) : this.files.technology(String(written.value), file)
      },
    )
    const device = fields.get('device')
    if (!family || !device) return family
    return problems.attempt(
      'device',
      () => device.place,
      () => withDevice(family, String(device.value)),
    )
  }
}
