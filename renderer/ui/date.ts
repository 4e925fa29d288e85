const FORMAT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

export function dateText(iso: string): string {
  return FORMAT.format(new Date(iso))
}
