/** Runs `work` one call at a time. Calls that come meanwhile become one more run, so only the latest input counts. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let running: Promise<void> | undefined
  let isWanted = false
  async function drain(): Promise<void> {
    while (isWanted) {
      isWanted = false
      await work()
    }
  }
  return () => {
    isWanted = true
    return (running ??= drain().finally(() => (running = undefined)))
  }
}
