import { DIGEST_LENGTH } from '../journal/names.js'

/** What an item is known by. */
export const Basis = {
  /** Its content, and how often that occurred before it in its file. */
  Content: 0,
  Unique: 1,
  /** A key that is no property, or the id that an export gave it. */
  Label: 2,
  /** A key that is a property, so the directory can be searched for it. */
  KeyProperty: 3,
  /** Its place in its row. */
  Nested: 4,
} as const
export type Basis = (typeof Basis)[keyof typeof Basis]

const WIDTH = 1 + 2 * DIGEST_LENGTH
const PAGE_ITEMS = 1 << 12

/** For each item, a digest of its content and one of what names it, off the heap: there may be millions. */
export class Identities {
  private readonly pages: Buffer[] = []

  set(itemId: number, basis: Basis, content: string, name = ''): void {
    const page = (this.pages[Math.floor(itemId / PAGE_ITEMS)] ??= Buffer.alloc(PAGE_ITEMS * WIDTH))
    const start = (itemId % PAGE_ITEMS) * WIDTH
    page[start] = basis
    page.write(content + name, start + 1, 'latin1')
  }

  basis(itemId: number): Basis {
    return this.pageOf(itemId)[(itemId % PAGE_ITEMS) * WIDTH] as Basis
  }

  content(itemId: number): string {
    return this.text(itemId, 1)
  }

  name(itemId: number): string {
    return this.text(itemId, 1 + DIGEST_LENGTH)
  }

  private pageOf(itemId: number): Buffer {
    return this.pages[Math.floor(itemId / PAGE_ITEMS)] as Buffer
  }

  private text(itemId: number, offset: number): string {
    const start = (itemId % PAGE_ITEMS) * WIDTH + offset
    return this.pageOf(itemId).toString('latin1', start, start + DIGEST_LENGTH)
  }
}
