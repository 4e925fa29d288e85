import type { ComparedRuns } from '../../explore/ranking.ts'
import { pictureScale, pictureUrl } from '../picture.ts'
import { escapeMarkup as escape, FONT, LIGHT } from '../theme.ts'
import type { ReportRun, Section } from './parts.ts'
import { sectionsOf } from './sections.ts'
import type { Table } from './tables.ts'

const STYLE = `
@page { margin: 16mm 14mm }
body { max-width: 760px; margin: 32px auto; padding: 0 16px; font: 13px/1.5 ${FONT}; font-variant-ligatures: no-contextual; color: ${LIGHT.text}; background: #fff }
h1, h2, h3 { line-height: 1.25; break-after: avoid; overflow-wrap: anywhere }
h2 + p { break-after: avoid }
h1 { font-size: 24px; margin: 0 0 4px } h2 { font-size: 17px; margin: 28px 0 6px } h3 { font-size: 14px; margin: 20px 0 6px }
p, dt, th, small { color: ${LIGHT.muted} } p { margin: 0 0 12px } ul { padding-left: 18px }
.caution { margin: 0 0 6px; padding: 4px 10px; border-left: 3px solid ${LIGHT.stall}; color: inherit; background: #fdf4e0 }
dl { display: grid; grid-template-columns: repeat(5, 1fr); gap: 10px; margin: 14px 0; break-inside: avoid }
dl div { border-left: 2px solid ${LIGHT.line}; padding-left: 9px } dt { font-size: 11px } dd { margin: 0; font-size: 15px; font-weight: 600 }
table { width: 100%; border-collapse: collapse; font-size: 11px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 5px; border-bottom: 1px solid ${LIGHT.line}; text-align: left; vertical-align: top; overflow-wrap: break-word }
.wide { font-size: 9.5px } .wide th, .wide td { padding: 3px }
th { font-weight: 500 } .n { text-align: right } td.n span { white-space: nowrap } tr, figure { break-inside: avoid }
figure { margin: 16px 0 } figcaption { font-weight: 600 } svg { display: block; max-width: 100%; max-height: 520px; height: auto }
.keyed { break-before: avoid; break-after: avoid } .keyed figcaption { font-size: 11px; font-weight: 400; color: ${LIGHT.muted} } .keyed + table { break-inside: avoid }
.pictures { display: flex; flex-wrap: wrap; gap: 0 16px } img { width: 168px; image-rendering: pixelated } small { display: block }
pre { padding: 10px; border: 1px solid ${LIGHT.line}; border-radius: 6px; font-size: 10.5px; break-inside: avoid; white-space: pre-wrap; overflow-wrap: anywhere }
@media print { body { margin: 0 auto; padding: 0 } }`

/** More than these fit a printed page only in smaller type. */
const MOST_COLUMNS = 12

/** One run, or a comparison of several, as a page that needs no other file and runs no script. */
export function htmlReport(runs: ReportRun[], context?: ComparedRuns): string {
  const sections = sectionsOf(runs, context)
  const title = sections.find((section) => section.kind === 'heading')?.text ?? ''
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>${escape(title)} · Systole</title>
<style>${STYLE}</style>
</head>
<body>
<main>
${sections.map(written).join('\n')}
</main>
</body>
</html>
`
}

function written(section: Section): string {
  switch (section.kind) {
    case 'heading':
      return `<h${section.level}>${escape(section.text)}</h${section.level}>`
    case 'text':
      return `<p>${escape(section.text)}</p>`
    case 'code':
      return `<pre>${escape(section.text)}</pre>`
    case 'list':
      return `<ul>${section.items.map((item) => `<li>${escape(item)}</li>`).join('')}</ul>`
    case 'cautions':
      return section.items.map((item) => `<p class="caution">${escape(item)}</p>`).join('')
    case 'totals':
      return `<dl>${section.items.map(([label, value]) => `<div><dt>${escape(label)}</dt><dd>${escape(value)}</dd></div>`).join('')}</dl>`
    case 'table':
      return table(section.table)
    case 'figure':
      return section.isKey
        ? `<figure class="keyed">${section.svg()}<figcaption>${escape(section.caption)}</figcaption></figure>`
        : `<figure><figcaption>${escape(section.caption)}</figcaption>${section.svg()}</figure>`
    case 'pictures': {
      const figures = section.pictures.map(
        (picture) =>
          `<figure><figcaption>${escape(picture.label)}</figcaption><img alt="${escape(picture.label)}" src="${pictureUrl(picture)}"><small>${pictureScale(picture)}</small></figure>`,
      )
      return `<div class="pictures">${figures.join('')}</div>`
    }
  }
}

function table({ headers, wordColumns, rows }: Table): string {
  const line = (cells: string[], tag: string): string =>
    `<tr>${cells.map((cell, column) => `<${tag}${column < wordColumns ? '' : ' class="n"'}>${column < wordColumns || tag === 'th' ? escape(cell) : figureCell(cell)}</${tag}>`).join('')}</tr>`
  return `<table${headers.length > MOST_COLUMNS ? ' class="wide"' : ''}><thead>${line(headers, 'th')}</thead><tbody>\n${rows.map((row) => line(row, 'td')).join('\n')}\n</tbody></table>`
}

/** A figure and the ratio after it may each go on a line, but neither is broken. */
function figureCell(cell: string): string {
  return cell
    .split(/ (?=\()/)
    .map((part) => `<span>${escape(part)}</span>`)
    .join(' ')
}
