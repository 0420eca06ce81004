import { SUBMIT_TIMEOUT, withDeadline, type WaitOptions } from '../../backend/deadline.js'
import type { BulkAccess, DirectoryReader } from '../../client/bulk.js'

const POLL = 500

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

  async next(): Promise<DirectoryReader> {
    const { access, options } = this
    let reader = await access.reader(options)
    if (reader.view.block.number < this.height) {
      await withDeadline('waiting for the node to catch up', options, SUBMIT_TIMEOUT, async (race) => {
        while (reader.view.block.number < this.height) {
          await race(new Promise((resolve) => setTimeout(resolve, POLL)))
          reader = await race(access.reader(options))
        }
      })
    }
    this.notBefore(reader.view.block.number)
    return reader
  }
}
