import type { Arguments } from '../../main/api/types.ts'
import { api, desktop } from '../api/client.ts'
import { download } from '../files/download.ts'
import { useWork } from '../shell/work.ts'
import type { MenuItem } from '../ui/DropMenu.vue'

type Format = Arguments<'exportRuns'>['format']

const FORMATS: { format: Format; label: string; suffix: string }[] = [
  { format: 'html', label: 'Report as HTML', suffix: '.html' },
  { format: 'md', label: 'Report as Markdown', suffix: '.md' },
  { format: 'csv', label: 'Runs as CSV', suffix: '.csv' },
  { format: 'ops-csv', label: 'Ops as CSV', suffix: '-ops.csv' },
  { format: 'json', label: 'Results as JSON', suffix: '.json' },
]

/** The ways to export some runs. `ids` is asked when one is chosen. */
export function exportItems(ids: () => number[]): MenuItem[] {
  const name = (): string => (ids().length === 1 ? `run-${ids()[0]}` : 'runs')
  const write = (format: Format): Promise<string> =>
    useWork().track('Exporting', (control) => api.exportRuns({ ids: ids(), format }, control))
  const asPdf = {
    label: 'Report as PDF',
    run: async () => desktop?.savePdf({ html: await write('html'), name: `${name()}.pdf` }),
  }
  return [
    ...(desktop ? [asPdf] : []),
    ...FORMATS.map(({ format, label, suffix }) => ({
      label,
      run: async () => download(name() + suffix, await write(format)),
    })),
  ]
}
