import { createHash } from 'node:crypto'
import { toHex, type Hex } from '../../codec/bytes.js'
import { isList } from '../../errors/guards.js'
import type { Item, ItemValue } from '../plan/items.js'

// FROZEN. Journals on users' disks know rows by these names. If one changed, its row would be imported again.
// `test/fixtures/formats/journal-names` holds what a released version made of each kind.

/** Characters of base64. With 96 bits, a billion rows collide once in a hundred billion imports. */
export const DIGEST_LENGTH = 16

export const digestOf = (text: string): string =>
  createHash('sha256').update(text).digest('base64url').slice(0, DIGEST_LENGTH)

type Subject =
  /** What a row or a nested entity says. `contentOf` gives the same for an item that is nested in it. */
  | { of: 'content'; item: Item; key?: string | undefined; contentOf(itemId: number): string }
  /** A row of the file with this tag, by its content and by how often that occurred before it. */
  | { of: 'row'; tag: string; content: string; occurrence: number }
  | { of: 'unique value'; hash: Hex }
  | { of: 'unique reference'; propertyId: number; value: ItemValue }
  | { of: 'key'; key: string }
  | { of: 'key property'; hash: Hex }
  | { of: 'origin'; directory: string; id: bigint | string }
  /** An entity with no unique value, by its place among those of the row with this name. */
  | { of: 'nested entity'; row: string; place: number }
  /** Any name but a row's holds only within a class. */
  | { of: 'entity'; classId: bigint | undefined; name: string }

/** The name under which a journal keeps something. */
export function nameOf(subject: Subject): string {
  switch (subject.of) {
    case 'content': {
      const { item, key, contentOf } = subject
      let text = `${item.classId} ${item.schemas?.join() ?? ''} ${key === undefined ? '' : JSON.stringify(key)}`
      for (const [propertyId, value] of item.values)
        if (value !== null) text += ` ${propertyId}=${spell(value, contentOf)}`
      return digestOf(text)
    }
    case 'row':
      return `${subject.tag}${subject.content}${subject.occurrence}`
    case 'unique value':
      return Buffer.from(subject.hash.slice(2, 26), 'hex').toString('base64url')
    case 'unique reference':
      return digestOf(`${subject.propertyId}=${spell(subject.value, () => '')}`)
    case 'key':
      return digestOf(`key ${subject.key}`)
    case 'key property':
      return digestOf(subject.hash)
    case 'origin':
      return digestOf(`origin ${subject.directory}/${subject.id}`)
    case 'nested entity':
      return `${subject.row}/${subject.place}`
    case 'entity':
      return `${subject.classId}/${subject.name}`
  }
}

function spell(value: ItemValue, contentOf: (itemId: number) => string): string {
  if (typeof value === 'string') return `${value.length}"${value}`
  if (typeof value !== 'object' || value === null) return String(value)
  if (value instanceof Uint8Array) return toHex(value)
  if (isList(value)) return `[${value.map((element) => spell(element, contentOf)).join()}]`
  if ('itemId' in value) return `{${contentOf(value.itemId)}}`
  if ('id' in value) return `#${value.id}`
  return 'key' in value ? `key ${spell(value.key, contentOf)}` : value.hash
}
