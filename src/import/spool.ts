import { deserialize, serialize } from 'node:v8'
import { TempFile } from '../formats/temp-file.js'

const PAGE = { items: 500, bytes: 1 << 20 }
/** An input up to this size stays in memory, where it takes about ten times its bytes. */
const AT_HAND = { items: 50_000, bytes: 20 << 20 }

interface Group<Item> {
  /** Its items, or their place on the disk. */
  readonly pages: (Item[] | { position: number; length: number })[]
  open: Item[]
  bytes: number
}

/** Lists of items that move to the disk once they are large, so that an import's size is not bounded by memory. */
export class Spool<Key, Item> {
  private readonly groups = new Map<Key, Group<Item>>()
  private readonly total = { items: 0, bytes: 0 }
  private file: TempFile | undefined

  get keys(): Key[] {
    return [...this.groups.keys()]
  }

  get isOnDisk(): boolean {
    return this.file !== undefined
  }

  add(key: Key, item: Item, bytes: number): void {
    const { total } = this
    let group = this.groups.get(key)
    if (!group) this.groups.set(key, (group = { pages: [], open: [], bytes: 0 }))
    group.bytes += bytes
    if (group.open.push(item) < PAGE.items && group.bytes < PAGE.bytes) return
    total.items += group.open.length
    total.bytes += group.bytes
    group.pages.push(this.file ? saved(group.open, this.file) : group.open)
    group.open = []
    group.bytes = 0
    if (total.items > AT_HAND.items || total.bytes > AT_HAND.bytes) this.moveToDisk()
  }

  moveToDisk(): void {
    if (this.file) return
    const file = (this.file = new TempFile())
    for (const { pages } of this.groups.values())
      for (const [index, page] of pages.entries()) if (Array.isArray(page)) pages[index] = saved(page, file)
  }

  *pages(keys: readonly Key[] = this.keys): Generator<Item[]> {
    for (const { pages, open } of keys.flatMap((key) => this.groups.get(key) ?? [])) {
      for (const page of pages)
        yield Array.isArray(page)
          ? page
          : (deserialize(this.file?.read(page.position, page.length) ?? Buffer.of()) as Item[])
      if (open.length > 0) yield open
    }
  }

  close(): void {
    this.groups.clear()
    this.file?.close()
    this.file = undefined
  }
}

function saved<Item>(items: Item[], file: TempFile): { position: number; length: number } {
  const [position, bytes] = [file.size, serialize(items)]
  file.append(bytes)
  return { position, length: bytes.length }
}
