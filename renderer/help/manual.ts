// The manual, which is the pages under docs/, built into the window so that it needs no network.
import { Marked } from 'marked'
import readme from '../../README.md?raw'
import { escapeMarkup } from '../../core/views/theme.ts'
import { folderOf, resolvePath } from '../files/paths.ts'

const DOCS = '../../docs'
const PAGES = import.meta.glob<string>('../../docs/**/*.md', {
  query: '?raw',
  import: 'default',
  eager: true,
})
const IMAGES = import.meta.glob<string>('../../docs/images/*.png', {
  query: '?url',
  import: 'default',
  eager: true,
})
/** The README's table of pages gives their order. */
const LISTED = [...readme.slice(readme.indexOf('## Manual')).matchAll(/\(docs\/([\w-]+\.md)\)/g)].map(
  ([, page]) => page,
)

/** The pages at the top of the manual, with their titles. */
export function contents(): { page: string; title: string }[] {
  const pages = Object.keys(PAGES).map((path) => path.slice(DOCS.length + 1))
  return [...new Set([...LISTED, ...pages.filter((page) => !page.includes('/'))])].map((page) => ({
    page,
    title: /^# (.*)/m.exec(PAGES[`${DOCS}/${page}`])?.[1] ?? page,
  }))
}

/** A link to another page carries it in `data-page`. The window cannot leave itself, so any other is plain text. */
export function pageHtml(page: string): string {
  const path = `${DOCS}/${page}`
  const beside = (name: string): string => resolvePath(folderOf(path), name)
  const marked = new Marked({
    renderer: {
      html: ({ text }) => (text.startsWith('<!--') ? '' : escapeMarkup(text)),
      heading({ tokens, depth, text }) {
        const anchor = text
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-')
        return `<h${depth} data-anchor="${anchor}">${this.parser.parseInline(tokens)}</h${depth}>`
      },
      link({ href, tokens }) {
        const [name, anchor = ''] = href.split('#')
        const target = name === '' ? path : beside(name)
        const words = this.parser.parseInline(tokens)
        const place = escapeMarkup(`${target.slice(DOCS.length + 1)}#${anchor}`)
        return target in PAGES ? `<a href="#" class="link" data-page="${place}">${words}</a>` : words
      },
      image: ({ href, text }) => `<img src="${IMAGES[beside(href)] ?? ''}" alt="${escapeMarkup(text)}">`,
    },
  })
  return marked.parse(PAGES[path] ?? '', { async: false })
}
