import { basename, extname } from 'node:path'
import { InputError } from '../../core/base/problems.ts'
import { parseSource } from '../../core/base/source.ts'
import { decodeText } from '../../core/formats/decode.ts'
import { readModelOps } from '../../core/formats/models.ts'
import { importScaleSim } from '../../core/formats/scalesim-config.ts'
import { readTopology } from '../../core/formats/scalesim-topology.ts'
import { readConfig } from '../../core/run/given-workload.ts'
import { generationOf, lowerDecoder } from '../../core/workload/decoder/index.ts'
import type { Imported } from './types.ts'

export interface Incoming {
  file: string
  bytes: Uint8Array
}

/** A design, a network, or a SCALE-Sim configuration with or without its topology. */
export function importFiles({
  files,
  hasVectorUnit = false,
}: {
  files: Incoming[]
  hasVectorUnit?: boolean
}): Imported {
  const ending = (...extensions: string[]): Incoming | undefined =>
    files.find(({ file }) => extensions.includes(extname(file).toLowerCase()))
  const asText = ({ file, bytes }: Incoming): { file: string; text: string } => ({
    file,
    text: decodeText(bytes, file),
  })
  const config = ending('.cfg')
  const topology = ending('.csv')
  if (files.length > (config && topology ? 2 : 1)) {
    throw new InputError(
      'import one file at a time, or a SCALE-Sim configuration (.cfg) with its topology (.csv)',
    )
  }
  const [first] = config ? [config] : files
  const name = basename(first.file)
  if (config) {
    const { design, warnings } = importScaleSim(asText(config), topology && asText(topology))
    return { kind: 'design', name, text: design, warnings }
  }
  if (topology) return { kind: 'workload', name, ...readTopology(asText(topology).text, name) }
  if (ending('.onnx', '.tflite'))
    return { kind: 'workload', name, ...readModelOps(first.bytes, name, {}, hasVectorUnit) }
  if (name.toLowerCase() === 'config.json') {
    const decoder = readConfig(parseSource(asText(first).text, name))
    const { ops } = lowerDecoder(decoder, generationOf(decoder, {}), {
      hasVectorUnit,
      takesTokens: false,
    })
    return { kind: 'workload', name, ops, warnings: [] }
  }
  if (ending('.yaml', '.yml', '.json', '.systole'))
    return { kind: 'design', name, text: asText(first).text, warnings: [] }
  const kinds =
    'a design (.yaml, .json), a model (.onnx, .tflite, config.json), SCALE-Sim files (.cfg, .csv) or an operand (.mtx, .npy, .npz, .png)'
  throw new InputError(`expected ${kinds}`, {
    file: name,
  })
}
