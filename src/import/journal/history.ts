import type { Backend } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import type { Hex } from '../../codec/bytes.js'
import { FormatError } from '../../errors/errors.js'
import type { JournalEntry, Journal } from './journal.js'
import { START_OVER } from './settle.js'

/**
 * Makes sure that the chain has what the journal says was written, or rows would count as done that are not there.
 * Gives the block number from which reads show it all.
 */
export async function checkHistory(
  backend: Backend,
  { trusted, changed }: { trusted: readonly JournalEntry[]; changed: readonly JournalEntry[] },
  place: string,
  options: WaitOptions,
): Promise<number> {
  let height = 0
  for (const entry of [...trusted, ...changed]) {
    const { block, id } = entry
    const hash = await backend.blockHash(block.number, options)
    height = Math.max(height, block.number)
    // A changed row is looked for in the directory, which need only be as recent as its last write.
    if (hash?.startsWith(block.hash) || (hash !== null && changed.includes(entry))) continue
    // A pruned block keeps its hash. Where even that is forgotten, the id that the import was given must have been used.
    const [next] = hash === undefined ? await (await backend.view(options)).read([['NextEntityId', []]]) : []
    if (typeof next !== 'bigint' || id >= next) throw rewound(`block ${block.number}`, place)
  }
  return height
}

export const rewound = (what: string, place: string): FormatError =>
  new FormatError(
    'ChainRewound',
    `this import wrote ${what}, which the chain no longer has: it was reverted or restored, or the node is behind; ${START_OVER}`,
    { place },
  )

export const begunElsewhere = (genesisHash: string, place: string): FormatError =>
  new FormatError(
    'WrongChain',
    `this import was begun on another chain (genesis ${genesisHash}) and is not finished there; connect to that one, or ${START_OVER}`,
    { place },
  )

/** Refuses to leave an import half done on another chain, and tells of one that was finished there. */
export function checkOtherChains(
  journal: Journal,
  inputs: readonly string[],
  own: Hex,
  notes: string[],
): void {
  const elsewhere = new Set<string>()
  for (const imports of inputs.map((input) => journal.importsOf(input))) {
    for (const [genesisHash, isFinished] of own in imports ? [] : Object.entries(imports)) {
      if (!isFinished) throw begunElsewhere(genesisHash, journal.label)
      elsewhere.add(genesisHash)
    }
  }
  for (const genesisHash of elsewhere)
    notes.push(`this input was imported before, but into another chain (genesis ${genesisHash})`)
}
