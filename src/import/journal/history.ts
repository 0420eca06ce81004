import type { Backend } from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline, type WaitOptions } from '../../backend/deadline.js'
import type { Hex } from '../../codec/bytes.js'
import { FormatError } from '../../errors/errors.js'
import type { Became, Journal } from './journal.js'
import { START_OVER } from './settle.js'

const POLL = 500

/**
 * Makes sure that the chain has what the journal says was written, and that reads now show it. Otherwise rows would
 * count as done that are not there, or as removed that are only not seen yet.
 */
export async function checkHistory(
  backend: Backend,
  latest: Iterable<Became>,
  place: string,
  options: WaitOptions,
): Promise<void> {
  let height = 0
  for (const { block, id } of latest) {
    height = Math.max(height, block.number)
    const hash = await backend.blockHash(block.number, options)
    if (hash?.startsWith(block.hash)) continue
    // A pruned block keeps its hash. Where even that is forgotten, the id that the import was given must have been used.
    const [next] = hash === undefined ? await (await backend.view(options)).read([['NextEntityId', []]]) : []
    if (typeof next !== 'bigint' || id >= next) throw rewound(`block ${block.number}`, place)
  }
  await withDeadline('waiting for the node to catch up', options, SUBMIT_TIMEOUT, async (race) => {
    while (height > 0 && (await race(backend.view(options))).block.number < height)
      await race(new Promise((resolve) => setTimeout(resolve, POLL)))
  })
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
