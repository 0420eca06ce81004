import { join } from 'node:path'
import { fromHex, isHex } from '../codec/bytes.js'
import { hashHex } from '../codec/hashing.js'
import type { Class } from '../codec/pallet/records.js'
import { rulesNamed } from '../codec/rules.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { storageItems } from '../codec/type-names.js'
import { FormatError } from '../errors/errors.js'
import { messageOf, printable } from '../errors/wording.js'
import { verifyStore } from '../storage/folder-store.js'
import { damaged } from '../storage/failures.js'
import { encodeHeader, extrinsicsRootOf } from './block-builder.js'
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

/** Each of the pallet's records must decode, under its own key, and each class must have as many entities as it counts. */
async function checkState(blocks: BlockStore, fail: (what: string) => never): Promise<void> {
  const { wire } = rulesNamed(blocks.rules)
  const uncounted = new Map<bigint, bigint>()
  const tally = (classId: bigint, step: bigint): void =>
    void uncounted.set(classId, (uncounted.get(classId) ?? 0n) + step)
  for (const item of storageItems(wire)) {
    for await (const [key, stored] of blocks.entries(storageKey(item, []))) {
      const [keys, value] = [parseStorageKey(item, key), item.value.decode(stored)]
      if (storageKey(item, keys) !== key) fail(`a key of ${item.name} does not match its hash`)
      if (item.name === 'ClassById') tally(keys[0] as bigint, -(value as Class).current_number_of_entities)
      if (item.name === 'EntitiesByClass') tally(keys[0] as bigint, 1n)
    }
  }
  // The shipped pallet has no index, and its counts can be wrong by themselves.
  for (const [classId, difference] of wire.storage.EntitiesByClass ? uncounted : [])
    if (difference !== 0n) fail(`class ${classId} does not have the entities that it counts`)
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
