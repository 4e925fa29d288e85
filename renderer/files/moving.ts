import { renameFiles } from '../../core/design/edit-files.ts'
import type { Start } from '../../main/api/types.ts'
import type { Draft } from '../design/documents.ts'
import { folderOf, relativePath, resolvePath } from './paths.ts'

/**
 * A design's text as it must read in another file, to name the same files as before. Those that came with an
 * example are to be copied beside it, since the examples move whenever Systole is installed anew.
 */
export function movedTo(
  path: string,
  { text, path: own, origin }: Draft,
  { folder, examples }: Start,
): { text: string; exampleFiles: string[] } {
  const from = own ?? origin
  const exampleFiles: string[] = []
  const moved = renameFiles(text, (name) => {
    const file = resolvePath(from ? folderOf(from) : folder, name)
    const fromExamples = relativePath(folderOf(examples[0].file), file)
    if (!/[\\/]/.test(fromExamples)) {
      exampleFiles.push(fromExamples)
      return fromExamples
    }
    const relative = relativePath(folderOf(path), file)
    return file === name && relative.startsWith('..') ? name : relative
  })
  return { text: moved, exampleFiles }
}
