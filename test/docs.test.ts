import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../main/service/paths.ts'
import { Folder } from './support/command.ts'
import { GENERATED, IN_DOCS, read, WRITTEN_PAGES } from './support/manual.ts'

test('the pages of the blocks and ops are what "npm run docs" makes', () => {
  for (const [path, text] of GENERATED) expect(read(`docs/${path}`), path).toBe(text)
  expect(IN_DOCS.filter((path) => path.startsWith('blocks/') && !GENERATED.has(path))).toEqual([])
})

test('the page of commands names every command and flag', async () => {
  const folder = new Folder()
  const page = read('docs/commands.md')
  const commands = [
    ...(await folder.systole('--help')).split('Commands:')[1].matchAll(/^ {2}([a-z]+) /gm),
  ].map(([, name]) => name)
  expect(commands).toContain('sweep')
  for (const command of commands.filter((name) => name !== 'help')) {
    const flags = (await folder.systole(command, '--help')).match(/(?<=^ {2})--[a-z-]+/gm) ?? []
    expect([`systole ${command}`, ...flags].filter((word) => !page.includes(word))).toEqual([])
  }
})

describe.each(WRITTEN_PAGES)('%s', (page) => {
  const text = read(page)

  test('links only to files that exist', () => {
    const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target)
    expect(targets.filter((target) => !existsSync(join(PACKAGE_ROOT, dirname(page), target)))).toEqual([])
  })

  test('has as many cells in each row of a table as in its head', () => {
    const cells = (row: string) => row.split(/(?<!\\)\|/).length
    const tables = (text.match(/^(\|.*\n)+/gm) ?? []).map((table) => table.trimEnd().split('\n'))
    expect(tables.flatMap(([head, ...rows]) => rows.filter((row) => cells(row) !== cells(head)))).toEqual([])
  })
})
