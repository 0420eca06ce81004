import { join } from 'node:path'
import { fromHex, isHex } from '../codec/bytes.js'
import { hashHex } from '../codec/hashing.js'
import type { PalletRecords, StorageItem } from '../codec/pallet/storage.js'
import { rulesNamed } from '../codec/rules.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { FormatError } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'
import { checkConsistency, type RecordSource } from '../executor/state/consistency.js'
import { palletItem, palletRecordNames } from '../executor/state/raw.js'
import { verifyStore } from '../storage/folder-store.js'
import { damaged } from '../storage/failures.js'
import { encodeHeader, extrinsicsRootOf } from './header.js'
import { BlockStore, type Header, readSummary } from './block-store.js'

/** Each block must have its own hash, its parent's, and the extrinsics that its header names. */
function checkBlocks(blocks: BlockStore, fail: (what: string) => never): void {
  let parent: Header | undefined
  for (let number = 0; number <= blocks.head.number; number++) {
    const header = blocks.header(number) ?? fail(`block ${number} is missing`)
    const isLinked =
      hashHex(encodeHeader(header)) === header.hash &&
      blocks.header(header.hash)?.number === number &&
      (parent?.hash ?? header.parentHash) === header.parentHash
    if (!isLinked) fail(`the header of block ${number} does not match its hash`)
    if (
      extrinsicsRootOf(blocks.extrinsics(number).map((extrinsic) => hashHex(fromHex(extrinsic)))) !==
      header.extrinsicsRoot
    )
      fail(`the extrinsics of block ${number} do not match its header`)
    if (!isHex(blocks.events(number))) fail(`the events of block ${number} are missing`)
    parent = header
  }
}

/** Each of the pallet's records must decode, under its own key, and agree with the others. */
async function checkState(blocks: BlockStore, fail: (what: string) => never): Promise<void> {
  const { wire, indexesEntities } = rulesNamed(blocks.rules)
  async function* recordsOf(item: StorageItem): AsyncGenerator<readonly [readonly unknown[], unknown]> {
    const prefix = storageKey(item, [])
    const single = item.keys.length === 0 && blocks.get(prefix)
    if (single) yield [[], item.value.decode(single)]
    for await (const [key, stored] of blocks.entries(prefix)) {
      const keys = parseStorageKey(item, key)
      if (storageKey(item, keys) !== key) fail(`a key of ${item.name} does not match its hash`)
      yield [keys, item.value.decode(stored)]
    }
  }
  const unread = new Set(palletRecordNames(wire))
  const source = (name: keyof PalletRecords): AsyncIterable<unknown> => {
    unread.delete(name)
    return recordsOf(present(palletItem(wire, name), name))
  }
  // The shipped pallet has no index, and its counts can be wrong by themselves.
  const [fault] = indexesEntities ? (await checkConsistency(source as RecordSource)).faults : []
  if (fault) fail(fault)
  for (const name of unread) for await (const record of source(name)) void record
}

/** Checks the whole chain of a data folder. Gives how many records it has. */
export function verifyChain(data: string): Promise<number> {
  const label = printable(`data folder ${data}`)
  const fail = (what: string): never => {
    throw damaged(what, label)
  }
  return verifyStore(join(data, 'chain'), label, async (store) => {
    readSummary(store, label)
    try {
      const blocks = new BlockStore(store)
      checkBlocks(blocks, fail)
      await checkState(blocks, fail)
    } catch (error) {
      // Only a folder of version 1 gets this far with a record that cannot be read.
      if (error instanceof FormatError) throw error
      fail(`a record cannot be read: ${messageOf(error)}`)
    }
  })
}
