// Every command of the window, for the menus, the command palette and the keyboard.
import { defineStore } from 'pinia'
import { schematicSvg } from '../../core/views/schematic/schematic.ts'
import { LIGHT } from '../../core/views/theme.ts'
import type { MenuEntry } from '../../main/api/types.ts'
import { desktop } from '../api/client.ts'
import { useSweeps } from '../compare/sweeps.ts'
import { useDocuments } from '../design/documents.ts'
import { useEditing } from '../design/editing.ts'
import { downloadPicture } from '../files/download.ts'
import { useOpening } from '../files/opening.ts'
import { useSaving } from '../files/saving.ts'
import { useVariants } from '../files/variants.ts'
import { useRunner } from '../results/runner.ts'
import { useNotices } from './notices.ts'
import { useSession, type View } from './session.ts'

export interface Command extends MenuEntry {
  run(): unknown
  /** Default: always. */
  when?(): boolean
}

export const VIEWS: { view: View; label: string }[] = [
  { view: 'start', label: 'Start' },
  { view: 'design', label: 'Design' },
  { view: 'compare', label: 'Compare' },
  { view: 'published', label: 'Published figures' },
]

export const useCommands = defineStore('commands', () => {
  const session = useSession()
  const documents = useDocuments()
  const editing = useEditing()
  const opening = useOpening()
  const saving = useSaving()
  const runner = useRunner()
  const hasDesign = (): boolean => documents.active !== undefined
  const isEditing = (): boolean => hasDesign() && session.isDesigning
  const hasSelection = (): boolean => isEditing() && editing.selected.length > 0
  /** A browser keeps these keys for itself. */
  const onDesktop = (keys: string): string | undefined => desktop && keys

  const menus: Record<string, Omit<Command, 'menu'>[]> = {
    File: [
      { id: 'new', label: 'New design', keys: onDesktop('CmdOrCtrl+N'), run: () => documents.create() },
      { id: 'open', label: 'Open…', keys: 'CmdOrCtrl+O', run: opening.browse },
      { id: 'import', label: 'Import a network…', run: opening.browseImports },
      { id: 'variants', label: 'Open a variant…', run: () => (session.dialog = 'variants') },
      {
        id: 'save',
        label: 'Save',
        keys: 'CmdOrCtrl+S',
        when: hasDesign,
        run: () => saving.save(),
        startsGroup: true,
      },
      {
        id: 'save-as',
        label: 'Save as…',
        keys: 'CmdOrCtrl+Shift+S',
        when: hasDesign,
        run: () => saving.saveAs(),
      },
      { id: 'save-variant', label: 'Save as variant…', when: hasDesign, run: useVariants().save },
      { id: 'revert', label: 'Revert', when: hasDesign, run: saving.revert },
      ...(['svg', 'png'] as const).map((format) => ({
        id: `schematic-${format}`,
        label: `Export schematic as ${format.toUpperCase()}`,
        startsGroup: format === 'svg',
        when: hasDesign,
        run: () => downloadPicture(documents.title, schematicSvg(documents.design, LIGHT), format),
      })),
      {
        id: 'close',
        label: 'Close design',
        keys: onDesktop('CmdOrCtrl+W'),
        when: hasDesign,
        run: () => saving.close(),
        startsGroup: true,
      },
    ],
    Edit: [
      {
        id: 'undo',
        label: 'Undo',
        keys: 'CmdOrCtrl+Z',
        when: isEditing,
        run: () => documents.history('undo'),
      },
      {
        id: 'redo',
        label: 'Redo',
        keys: 'CmdOrCtrl+Shift+Z',
        when: isEditing,
        run: () => documents.history('redo'),
      },
      {
        id: 'duplicate',
        label: 'Duplicate blocks',
        keys: 'CmdOrCtrl+D',
        when: hasSelection,
        run: editing.duplicate,
        startsGroup: true,
      },
      { id: 'rename', label: 'Rename block…', keys: 'F2', when: hasSelection, run: editing.askName },
      {
        id: 'delete',
        label: 'Delete selection',
        when: () => isEditing() && editing.hasSelection,
        run: editing.removeSelection,
      },
      { id: 'arrange', label: 'Arrange automatically', when: isEditing, run: editing.arrange },
    ],
    Run: [
      {
        id: 'simulate',
        label: 'Simulate',
        keys: 'CmdOrCtrl+Enter',
        when: hasDesign,
        run: () => runner.run('simulate'),
      },
      {
        id: 'estimate',
        label: 'Save an estimate',
        keys: 'CmdOrCtrl+Shift+Enter',
        when: hasDesign,
        run: () => runner.run('estimate'),
      },
      {
        id: 'sweep',
        label: 'Sweep or search…',
        keys: 'CmdOrCtrl+E',
        when: hasDesign,
        run: () => useSweeps().openDialog(),
      },
      { id: 'bin', label: 'Deleted runs…', run: () => (session.dialog = 'bin') },
      { id: 'seed', label: 'Set the seed…', run: runner.askSeed },
      {
        id: 'inside',
        label: 'Look inside the block',
        keys: 'CmdOrCtrl+I',
        when: () => isEditing() && editing.focus !== undefined,
        run: () => editing.lookInside(),
        startsGroup: true,
      },
      {
        id: 'verilog',
        label: 'Export the block as Verilog',
        when: () => isEditing() && editing.focus !== undefined,
        run: () => runner.exportVerilog(editing.focus),
      },
      {
        id: 'verilog-system',
        label: 'Export the system as Verilog',
        when: isEditing,
        run: () => runner.exportSystem(),
      },
    ],
    View: [
      {
        id: 'commands',
        label: 'Command palette…',
        keys: 'CmdOrCtrl+K',
        run: () => (session.dialog = 'commands'),
      },
      ...VIEWS.map(({ view, label }, index) => ({
        id: `view-${view}`,
        label: `Go to ${label}`,
        keys: `${desktop ? 'CmdOrCtrl' : 'Alt'}+${index + 1}`,
        startsGroup: index === 0,
        run: () => session.show(view),
      })),
      ...(['system', 'light', 'dark'] as const).map((appearance) => ({
        id: `theme-${appearance}`,
        label:
          appearance === 'system'
            ? 'Theme of the system'
            : `${appearance === 'dark' ? 'Dark' : 'Light'} theme`,
        startsGroup: appearance === 'system',
        run: () => (session.appearance = appearance),
      })),
    ],
    Help: [
      { id: 'manual', label: 'Manual', run: () => session.showManual('studio.md') },
      { id: 'tutorial', label: 'Tutorial', run: () => session.showManual('tutorial.md') },
      { id: 'keys', label: 'Keyboard shortcuts', run: () => session.showManual('studio.md#keys') },
      { id: 'about', label: 'About Systole', startsGroup: true, run: () => (session.dialog = 'about') },
    ],
  }
  const all: Command[] = Object.entries(menus).flatMap(([menu, own]) =>
    own.map((command) => ({ ...command, menu })),
  )

  function isEnabled(id: string): boolean {
    return all.find((command) => command.id === id)?.when?.() ?? true
  }

  async function run(id: string): Promise<void> {
    // What has been typed into a form counts, although the field has not been left.
    const field = document.activeElement
    if (field?.matches('[data-field]') && id !== 'undo' && id !== 'redo')
      field.dispatchEvent(new Event('change'))
    try {
      if (isEnabled(id)) await all.find((command) => command.id === id)?.run()
    } catch (error) {
      useNotices().fail(error)
    }
  }

  return { all, isEnabled, run }
})
