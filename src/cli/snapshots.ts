import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Backend } from '../backend/backend.js'
import { openBackup } from '../backup/backup-file.js'
import type { Snapshot } from '../backup/snapshot.js'
import { takeSnapshot } from '../backup/take-snapshot.js'
import { withTotals, type Totals } from '../backup/totals.js'
import { speedUpHashing } from '../codec/wasm-blake2b.js'
import { invalid } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { withBackend } from './directory.js'
import { DEFAULT_DATA, type SharedFlags } from './flags.js'
import { ProgressView } from './progress.js'

type Counted = Snapshot & { totals: Totals }
type Use = (snapshot: Counted) => Promise<void>

async function showingProgress(snapshot: Snapshot, use: Use): Promise<void> {
  const view = new ProgressView()
  await speedUpHashing()
  const counted = withTotals(snapshot, ({ entities }) =>
    view.update({ phase: 'copying', done: entities, total: null }, 'entities'),
  )
  async function* pages(): Snapshot['pages'] {
    try {
      yield* counted.pages
    } finally {
      view.clear()
    }
  }
  await use({ ...counted, pages: pages() })
}

/** Of the chain that `--url` or `--data` names. */
export function withSnapshot(
  flags: SharedFlags,
  place: string,
  use: (snapshot: Counted, backend: Backend) => Promise<void>,
): Promise<void> {
  const { url, data = DEFAULT_DATA, timeout } = flags
  if (url === undefined && !existsSync(join(data, 'chain')))
    throw invalid('InvalidValue', place, `${printable(data)} holds no chain; name one with --data or --url`)
  return withBackend(flags, false, async (backend) =>
    showingProgress(await takeSnapshot(backend, { timeout }), (snapshot) => use(snapshot, backend)),
  )
}

export async function withBackupFile(path: string, use: Use): Promise<void> {
  return showingProgress(await openBackup(path), use)
}
