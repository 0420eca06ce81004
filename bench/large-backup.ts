import { createWriteStream } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { createNode } from 'content-directory-sdk/node'
import { connect } from 'content-directory-sdk/chain'
import { backupText } from '../src/backup/backup-file.js'
import { RecordCodecs } from '../src/backup/records.js'
import type { Entry } from '../src/backup/snapshot.js'
import { takeSnapshot } from '../src/backup/take-snapshot.js'
import { toHex } from '../src/codec/bytes.js'
import type { PalletRecords } from '../src/codec/pallet/storage.js'
import { uniqueHash } from '../src/codec/pallet/stored-values.js'
import { wire } from '../src/codec/rules.js'
import { speedUpHashing } from '../src/codec/wasm-blake2b.js'
import { present } from '../src/errors/guards.js'
import { batchOf, deployedOn, slugOf, video } from './work.js'

const PAGE = 1000

/** Writes the backup of a directory with so many of the benchmark's entities, which differ only in their slugs. */
export async function writeLargeBackup(
  path: string,
  count: number,
  changes: { summary?: string } = {},
): Promise<void> {
  const node = await createNode()
  const client = await deployedOn(await connect(node.provider()))
  await batchOf(client, [{ ...video(0), ...changes }]).submit()
  const { summary, pages } = await takeSnapshot(client.backend, {})
  const entries: Entry[] = []
  for await (const page of pages) entries.push(...page)
  await client.backend.close()
  await node.close()
  await speedUpHashing()

  const { storage } = wire()
  const codecs = new RecordCodecs(wire())
  const valueOf = (name: Entry[0]): string =>
    present(
      entries.find(([each]) => each === name),
      name,
    )[2]
  const entry = (name: keyof PalletRecords, keys: readonly unknown[], value: unknown): Entry => [
    name,
    codecs.encodeKeys(name, keys),
    toHex(codecs.item(name).value.encode(value)),
  ]
  const first = storage.EntityById.value.decode(valueOf('EntityById'))
  const voucher = storage.EntityCreationVouchers.value.decode(valueOf('EntityCreationVouchers'))
  const total = BigInt(count)
  const counters = [
    entry('ClassById', [0n], {
      ...storage.ClassById.value.decode(valueOf('ClassById')),
      current_number_of_entities: total,
    }),
    entry('EntityCreationVouchers', [0n, { type: 'Lead' }], { ...voucher, entities_created: total }),
    entry('NextEntityId', [], total),
  ]
  const recordsOf = (n: number): Entry[] => {
    const id = BigInt(n)
    const slug = { type: 'Single', value: { type: 'Text', value: slugOf(n) } } as const
    return [
      entry('EntityById', [id], { ...first, values: new Map(first.values).set(0, slug) }),
      entry('EntitiesByClass', [0n, id], id),
      entry('UniquePropertyValueHashes', [[0n, 0], uniqueHash(0, slug)], id),
    ]
  }
  async function* largePages(): AsyncGenerator<Entry[]> {
    yield [...entries.filter(([name]) => !counters.some(([counter]) => counter === name)), ...counters]
    for (let start = 1; start < count; start += PAGE)
      yield Array.from({ length: Math.min(PAGE, count - start) }, (_, offset) =>
        recordsOf(start + offset),
      ).flat()
  }
  await pipeline(backupText({ summary, pages: largePages() }), createWriteStream(path))
}
