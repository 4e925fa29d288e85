import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { Command } from 'commander'
import { InputError } from '../../core/base/problems.ts'
import { importScaleSim } from '../../core/formats/scalesim-config.ts'
import { exportSystem } from '../../core/hardware/export.ts'
import { exportVerilog } from '../../core/run/verilog.ts'
import { readText, writeAtomically, writeOutput } from '../service/files.ts'
import {
  refuseOtherKinds,
  sourceOf,
  whole,
  withSourceOptions,
  withWorkbench,
  type SourceOptions,
} from './options.ts'
import { print, stream, tell } from './terminal.ts'

export function addFileCommands(program: Command): void {
  program
    .command('import <file>')
    .description('turn a SCALE-Sim configuration into a design')
    .option('--topology <csv>', 'its layers (default: the file that the configuration names)')
    .option('--out <file>', 'default: standard output')
    .action(async (file: string, { topology, out }: { topology?: string; out?: string }) => {
      if (
        [file, topology].some(
          (input) => input !== undefined && out !== undefined && resolve(input) === resolve(out),
        )
      ) {
        throw new InputError('--out names a file that is being read; choose another', { file: out })
      }
      refuseOtherKinds(file, 'configuration')
      const config = { text: readText(file), file }
      const named = topology === undefined ? importScaleSim(config).topologyPath : undefined
      const layers =
        topology ?? (named && [join(dirname(file), named), named].find((path) => existsSync(path)))
      const { design, warnings } = importScaleSim(
        config,
        layers ? { text: readText(layers), file: layers } : undefined,
      )
      if (!layers)
        warnings.push(
          `${named ? `${named} was not found, so ` : ''}the design has no workload; give one with --topology, or with --workload when you run it`,
        )
      for (const warning of warnings) tell(`warning: ${warning}`)
      if (out === undefined) return stream([design])
      await writeOutput(out, design)
      tell(`Wrote ${out}.`)
    })

  withSourceOptions(
    program.command('verilog <design>').description('write Verilog and a self-checking testbench'),
  )
    .option('--block <id>', 'one block')
    .option('--system', 'the whole accelerator, with the program and the data of its workload')
    .requiredOption('--out <folder>', 'where the files go')
    .option('--seed <n>', 'for random operands (default: 1)', whole(0, Number.MAX_SAFE_INTEGER))
    .action(
      (
        file: string,
        options: SourceOptions & { block?: string; system?: boolean; out: string; seed?: number },
        command: Command,
      ) =>
        withWorkbench(command, async (workbench) => {
          const { block, system = false, seed } = options
          if (system === (block !== undefined)) throw new InputError('give either --block <id> or --system')
          const job = workbench.load(sourceOf(file, options))
          const { files, notes } =
            block === undefined ? exportSystem(job, seed) : { ...exportVerilog(job, block, seed), notes: [] }
          for (const note of notes) tell(`warning: ${note}`)
          for (const { name, text } of files) {
            await writeAtomically(join(options.out, name), text)
            print(join(options.out, name))
          }
          // Icarus takes seconds for each sample of a network.
          const firstOnly = files.some(({ name }) => name === 'samples.hex') ? ' +samples=1' : ''
          tell(`To run the testbench, in that folder: iverilog -g2012 -o test *.v && vvp test${firstOnly}`)
        }),
    )
}
