import { defineStore } from 'pinia'
import { byteSize, count } from '../../core/base/display.ts'
import { LIMITS } from '../../core/base/limits.ts'
import { sentenceOf } from '../../core/base/names.ts'
import { InputError } from '../../core/base/problems.ts'
import { setField, withWorkload } from '../../core/design/edit-design.ts'
import { operandSlots, setOperandFile } from '../../core/design/edit-files.ts'
import { hasVectorUnit } from '../../core/run/given-workload.ts'
import type { Arguments } from '../../main/api/types.ts'
import { api, desktop } from '../api/client.ts'
import { baseName, titleOf, useDocuments } from '../design/documents.ts'
import { useNotices } from '../shell/notices.ts'
import { useSession } from '../shell/session.ts'
import { useWork } from '../shell/work.ts'
import { useChooser } from './chooser.ts'
import { ANY_KIND, DESIGNS, isOfKind, MODELS, NETWORKS, OPERANDS } from './kinds.ts'
import { folderOf, relativePath } from './paths.ts'
import { askForUse, namesModel } from './samples.ts'
import { starterFor } from './starters.ts'

type Upload = Arguments<'importFiles'>['files'][number]

/** Bringing files into the window: designs, networks and operands. */
export const useOpening = defineStore('opening', () => {
  const session = useSession()
  const documents = useDocuments()
  const notices = useNotices()
  const chooser = useChooser()

  async function openPaths(paths: string[]): Promise<void> {
    const document = documents.active
    const folder = document?.isReadable && namesModel(document.design) ? pictureFolder(paths) : undefined
    if (document && folder)
      return documents.rewrite(document, setField(document.text, 'inputs', asNamed(folder, document.path)))
    const isDesign = (path: string): boolean => !isOfKind(path, NETWORKS) && !isOfKind(path, OPERANDS)
    for (const path of paths.filter(isDesign)) {
      const file = await api.readDesign({ path })
      documents.open({ ...file, title: baseName(file.path) })
      chooser.noteRecent(file.path)
    }
    await bringIn(paths.filter((path) => !isDesign(path)).map((path) => ({ path })))
  }

  async function openDropped(dropped: File[]): Promise<void> {
    const paths = dropped.map((file) => desktop?.pathOf(file) ?? '')
    if (paths.every(Boolean)) return openPaths(paths)
    await bringIn(await Promise.all(dropped.map(upload)))
  }

  async function bringIn(files: Upload[]): Promise<void> {
    const others = files.filter((file) => !isOperand(file))
    const [config, ...moreConfigs] = others.filter((file) => /\.cfg$/i.test(nameOf(file)))
    const topologies = others.filter((file) => /\.csv$/i.test(nameOf(file)))
    // A SCALE-Sim configuration goes with each topology beside it. Several networks each get a design.
    const isPaired = config !== undefined && moreConfigs.length === 0 && topologies.length > 0
    const imports = others
      .filter((file) => !(isPaired && file === config))
      .map((file) => (isPaired && topologies.includes(file) ? [config, file] : [file]))
    for (const together of imports) await importFiles(together, imports.length === 1 && session.isDesigning)
    // After the networks, so that a model can be dropped together with its inputs.
    for (const file of files.filter(isOperand)) await takeOperand(file)
  }

  async function takeOperand(file: Upload): Promise<void> {
    const document = documents.active
    const name = nameOf(file)
    const remark = 'path' in file ? undefined : 'A copy goes in the folder that the studio was started in.'
    if (document?.isReadable && namesModel(document.design)) {
      const use = await askForUse(name, titleOf(document), remark)
      if (use) documents.rewrite(document, use(document.text, asNamed(await pathOf(file), document.path)))
      return session.show('design')
    }
    const slots = document?.isReadable ? operandSlots(document.design) : []
    if (!document || slots.length === 0)
      throw new InputError('this is an operand; first open a design with a model or a list of ops', {
        file: name,
      })
    const options = slots.map(({ label }) => label)
    const answer = await notices.ask({
      title: `Use ${name} in ${titleOf(document)}`,
      text: remark,
      choices: ['Cancel', 'Use'],
      input: { label: 'As the operand', value: options[0], options },
    })
    if (answer?.choice !== 'Use') return
    const { op, operand } = slots[options.indexOf(answer.value)]
    const path = await pathOf(file)
    documents.rewrite(document, setOperandFile(document.text, op, operand, asNamed(path, document.path)))
    session.show('design')
  }

  /** A network replaces the workload of the design in sight, if it may, and otherwise gets a new design. */
  async function importFiles(files: Upload[], mayReplace: boolean): Promise<void> {
    const target = mayReplace && documents.active?.isReadable ? documents.active : undefined
    const request = { files, hasVectorUnit: !target || hasVectorUnit(target.design) }
    const imported = await useWork().track('Importing', (control) => api.importFiles(request, control))
    const { name, warnings } = imported
    if (imported.kind === 'design') documents.open({ title: name, text: imported.text, savedText: '' })
    else {
      // A file that the design can name keeps its warnings in every run. A dropped one is gone, so its ops are written
      // in; but a model is copied, for the sake of its weights.
      const [file] = files
      const path = 'path' in file || isOfKind(name, MODELS) ? await pathOf(file) : undefined
      const write = (text: string, own: string | undefined): string =>
        path
          ? setField(text, 'workload', asNamed(path, own))
          : withWorkload(text, imported.ops, [`From ${name}.`, ...warnings])
      const starter = setField(starterFor(name), 'name', name.replace(/\.\w+$/, ''))
      const document = target ?? documents.open({ title: name, text: starter, savedText: '' })
      documents.rewrite(document, write(document.text, document.path))
      const ops = `the ${count(imported.ops.length)} ops of ${name}`
      notices.tell({
        text: target ? `The workload of ${titleOf(target)} is now ${ops}.` : `This new design runs ${ops}.`,
      })
    }
    if (warnings.length > 0)
      await notices.ask({
        title: `What Systole made of ${name}`,
        text: warnings.map((warning) => sentenceOf(warning.replace(`${name}: `, ''))).join('\n\n'),
        choices: ['OK'],
      })
  }

  async function browse(): Promise<void> {
    await openPaths(await chooser.choose({ title: 'Open', kinds: [ANY_KIND, DESIGNS, NETWORKS, OPERANDS] }))
  }

  async function browseImports(): Promise<void> {
    await openPaths(await chooser.choose({ title: 'Import a model or SCALE-Sim files', kinds: [NETWORKS] }))
  }

  async function browseOperand(title = 'Choose an operand'): Promise<string | undefined> {
    const [path] = await chooser.choose({ title, kinds: [OPERANDS] })
    return path && asNamed(path, documents.active?.path)
  }

  return { openPaths, openDropped, browse, browseImports, browseOperand }
})

/** A file as the design in `own` should name it. */
function asNamed(path: string, own: string | undefined): string {
  return own ? relativePath(folderOf(own), path) : path
}

/** A browser does not say where a dropped file lies, so the studio keeps a copy. */
async function pathOf(file: Upload): Promise<string> {
  return 'path' in file ? file.path : api.keepOperand(file)
}

/** A folder, or several pictures, which stand for the folder that they lie in. */
function pictureFolder(paths: string[]): string | undefined {
  if (paths.length > 1) return paths.every((path) => /\.png$/i.test(path)) ? folderOf(paths[0]) : undefined
  return paths.find((path) => !/\.[a-z]\w*$/i.test(baseName(path)))
}

function nameOf(file: Upload): string {
  return 'path' in file ? baseName(file.path) : file.name
}

/** A CSV file that is opened or dropped is taken for a topology. */
function isOperand(file: Upload): boolean {
  return isOfKind(nameOf(file), OPERANDS) && !isOfKind(nameOf(file), NETWORKS)
}

async function upload(file: File): Promise<Upload> {
  // Base 64 takes four bytes for three, and the rest of the request needs some room.
  const limit = LIMITS.requestBytes * 0.625
  if (file.size > limit) {
    throw new InputError(
      `a dropped file may hold up to ${byteSize(limit)}; put it in the studio's folder and open it there`,
      { file: file.name },
    )
  }
  const reader = new FileReader()
  reader.readAsDataURL(file)
  await new Promise((resolve) => (reader.onloadend = resolve))
  if (typeof reader.result !== 'string')
    throw new InputError('this cannot be read as a file', { file: file.name })
  return { name: file.name, base64: reader.result.slice(reader.result.indexOf(',') + 1) }
}
