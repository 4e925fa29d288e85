/** Files that hold a whole network. */
import { warningMessage } from '../base/flags.ts'
import { InputError, Refusal } from '../base/problems.ts'
import type { ImportedWorkload } from '../workload/data.ts'
import type { Network } from '../workload/model/graph.ts'
import { lower } from '../workload/model/lowering.ts'
import { onnxNetwork } from './onnx/index.ts'
import type { ExternalFiles } from './onnx/tensors.ts'
import { isTflite, tfliteNetwork } from './tflite/index.ts'

export function isModelFile(file: string): boolean {
  return /\.(onnx|tflite)$/i.test(file)
}

function inFile<Value>(file: string, work: () => Value): Value {
  try {
    return work()
  } catch (error) {
    throw error instanceof Refusal ? new InputError(error.message, { file }) : error
  }
}

export function readModel(
  bytes: Uint8Array,
  file: string,
  dimensions?: Record<string, number>,
  files?: ExternalFiles,
): Network {
  const isLite = isTflite(bytes) || /\.tflite$/i.test(file)
  return inFile(file, () =>
    isLite ? tfliteNetwork(bytes, file) : onnxNetwork(bytes, file, dimensions, files),
  )
}

/** A model's ops, as a design would list them. */
export function readModelOps(
  bytes: Uint8Array,
  file: string,
  dimensions?: Record<string, number>,
  hasVectorUnit = false,
): ImportedWorkload {
  const { ops, warnings } = inFile(file, () => lower(readModel(bytes, file, dimensions), hasVectorUnit))
  return { ops, warnings: warnings.map((warning) => `${file}: ${warningMessage(warning)}`) }
}
