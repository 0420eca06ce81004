import { SUBMIT_TIMEOUT, withDeadline, type WaitOptions } from '../../backend/deadline.js'
import type { BulkAccess, DirectoryReader } from '../../client/bulk.js'

const POLL = 250
const AWAITED = {
  best: 'waiting for the node to catch up',
  finalized: 'waiting for the latest block to be final, so that the import can be planned on it',
}

/** Looks at the directory that never go back in time, though the connection may move to a node that is behind. */
export class RecentReaders {
  private height = 0

  constructor(
    private readonly access: BulkAccess,
    private readonly options: WaitOptions,
  ) {}

  notBefore(height: number): void {
    this.height = Math.max(this.height, height)
  }

  async next(at: keyof typeof AWAITED = 'best'): Promise<DirectoryReader> {
    const look = (): Promise<DirectoryReader> => this.access.reader({ ...this.options, at })
    let reader = await look()
    if (reader.view.block.number < this.height) {
      await withDeadline(AWAITED[at], this.options, SUBMIT_TIMEOUT, async (race) => {
        while (reader.view.block.number < this.height) {
          await race(new Promise((resolve) => setTimeout(resolve, POLL)))
          reader = await race(look())
        }
      })
    }
    this.notBefore(reader.view.block.number)
    return reader
  }
}
