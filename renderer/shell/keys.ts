// Shortcuts are written as Electron writes them: CmdOrCtrl+Shift+S.
const IS_MAC = navigator.userAgent.includes('Mac')

export function keysText(keys: string): string {
  if (!IS_MAC) return keys.replace('CmdOrCtrl', 'Ctrl')
  return keys.replace('CmdOrCtrl+', '⌘').replace('Shift+', '⇧').replace('Alt+', '⌥')
}

export function matchesKeys(event: KeyboardEvent, keys: string): boolean {
  const parts = keys.split('+')
  const key = parts[parts.length - 1]
  return (
    parts.includes('CmdOrCtrl') === (IS_MAC ? event.metaKey : event.ctrlKey) &&
    parts.includes('Shift') === event.shiftKey &&
    parts.includes('Alt') === event.altKey &&
    // With Alt, or on some layouts, a digit's key gives another character.
    (event.key?.toLowerCase() === key.toLowerCase() || event.code === `Digit${key}`)
  )
}

export function isTyping(target: EventTarget | null): boolean {
  return target instanceof Element && target.matches('textarea, input:not([type=checkbox], [type=range])')
}

export const ARROWS: Partial<Record<string, [dx: number, dy: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
}
