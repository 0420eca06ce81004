import { DirectoryError, type Client } from 'content-directory-sdk'
import type { StudioSettings } from '../../settings.js'

const PAUSE = 2000
const PATIENCE = 3000

export async function fetchSettings(): Promise<StudioSettings> {
  return (await (await fetch('settings.json')).json()) as StudioSettings
}

/** A studio that was started again has a node on another port. */
async function hasMoved(settings: StudioSettings): Promise<boolean> {
  const now = await fetchSettings().catch(() => settings)
  return now.urls.join() !== settings.urls.join()
}

/**
 * Asks the node for a sign of life every few seconds, and tells whether one came. If the node is now elsewhere, or is
 * another chain's, the page is loaded again. That loses nothing: the view is in the address, and the work is stored.
 */
export async function watchConnection(
  reader: Client,
  settings: StudioSettings,
  onBeat: (isOnline: boolean) => void,
): Promise<void> {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE))
    try {
      await reader.backend.blockHash(0, { timeout: PATIENCE })
      onBeat(true)
    } catch (error) {
      onBeat(false)
      const isAnotherChain = error instanceof DirectoryError && error.code === 'WrongChain'
      if (isAnotherChain || (await hasMoved(settings))) return location.reload()
    }
  }
}
