import { deserialize, serialize } from 'node:v8'
import { TempFile } from '../formats/temp-file.js'

const PAGE_ITEMS = 500
const PAGE_BYTES = 1 << 20

interface Group<Item> {
  readonly written: [position: number, length: number][]
  open: Item[]
  bytes: number
}

/** Lists of items kept on disk, so that an import's size is not bounded by memory. */
export class Spool<Key, Item> {
  private readonly file = new TempFile()
  private readonly groups = new Map<Key, Group<Item>>()

  get keys(): Key[] {
    return [...this.groups.keys()]
  }

  add(key: Key, item: Item, bytes: number): void {
    let group = this.groups.get(key)
    if (!group) this.groups.set(key, (group = { written: [], open: [], bytes: 0 }))
    group.bytes += bytes
    if (group.open.push(item) < PAGE_ITEMS && group.bytes < PAGE_BYTES) return
    const page = serialize(group.open)
    group.written.push([this.file.size, page.length])
    this.file.append(page)
    group.open = []
    group.bytes = 0
  }

  *pages(keys: readonly Key[] = this.keys): Generator<Item[]> {
    for (const group of keys.flatMap((key) => this.groups.get(key) ?? [])) {
      for (const [position, length] of group.written)
        yield deserialize(this.file.read(position, length)) as Item[]
      if (group.open.length > 0) yield group.open
    }
  }

  close(): void {
    this.file.close()
  }
}
