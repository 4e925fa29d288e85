// Follows each page of the manual. A block with a title is a file, and an `sh` block is run.
// Commands that need a cluster or a window are in `console` blocks.
import { chmodSync, cpSync, mkdirSync, symlinkSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { test } from 'vitest'
import { PACKAGE_ROOT } from '../../main/service/paths.ts'
import { Folder, SYSTOLE } from '../support/command.ts'
import { read, WRITTEN_PAGES } from '../support/manual.ts'
import { needProgram } from '../support/needs.ts'

const blocksOf = (page: string) =>
  [...read(page).matchAll(/^```(\w+)(?: title=(\S+))?\n(.*?)^```/gms)].map(([, language, title, body]) => ({
    title,
    body,
    isCommands: language === 'sh' && /^(systole|node) /m.test(body),
    isDesign: language === 'yaml' && /^systole: /m.test(body),
  }))
const pages = WRITTEN_PAGES.filter((page) =>
  blocksOf(page).some((block) => block.isCommands || block.isDesign),
)

test.for(pages)('%s has designs and commands that run, in their order', async (page, context) => {
  const folder = new Folder({
    'bin/systole': `#!/bin/sh\nexec ${SYSTOLE.map((word) => `'${word}'`).join(' ')} "$@"\n`,
  })
  chmodSync(folder.file('bin/systole'), 0o755)
  folder.env.PATH = [folder.file('bin'), dirname(process.execPath), process.env.PATH].join(delimiter)
  cpSync(join(PACKAGE_ROOT, 'examples'), folder.file('examples'), { recursive: true })
  mkdirSync(folder.file('node_modules'))
  symlinkSync(PACKAGE_ROOT, folder.file('node_modules/systole'))
  for (const { title = 'untitled', body, isCommands, isDesign } of blocksOf(page)) {
    folder.write(title, body)
    if (isDesign) await folder.systole('run', title, '--no-save')
    if (!isCommands) continue
    if (body.includes('iverilog')) needProgram(context, 'iverilog')
    await folder.succeed(['sh', '-ec', body])
  }
})
