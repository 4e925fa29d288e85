/**
 * A card or a file opens at the first click of a double click, and the second would land on whatever took its place:
 * it would add a block from the palette, or look inside one.
 */
export function ignoreStrayClicks(): void {
  let opener: Element | null = null
  const onClick = (event: MouseEvent): void => {
    if (event.detail < 2)
      opener = event.target instanceof Element ? event.target.closest('button.card, [role=dialog]') : null
    else if (opener && !opener.isConnected) event.stopImmediatePropagation()
  }
  for (const type of ['mousedown', 'click', 'dblclick'] as const)
    window.addEventListener(type, onClick, { capture: true })
}
