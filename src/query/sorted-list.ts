const CHUNK = 512

/** A list that stays in order. It is kept in chunks, so that a change costs about the same at any length. */
export class SortedList<T> {
  size = 0
  private readonly chunks: T[][] = []

  constructor(
    private readonly compare: (a: T, b: T) => number,
    /** Items past this many are dropped. */
    private readonly capacity = Infinity,
  ) {}

  add(item: T): void {
    const last = this.chunks.at(-1)?.at(-1)
    if (this.size >= this.capacity && (last === undefined || this.compare(item, last) > 0)) return
    const at = Math.min(this.chunkOf(item), Math.max(this.chunks.length - 1, 0))
    const chunk = (this.chunks[at] ??= [])
    chunk.splice(
      firstNotBelow(chunk, (each) => this.compare(each, item)),
      0,
      item,
    )
    if (chunk.length > CHUNK) this.chunks.splice(at + 1, 0, chunk.splice(CHUNK / 2))
    if (++this.size > this.capacity && last !== undefined) this.delete(last)
  }

  delete(item: T): void {
    const at = this.chunkOf(item)
    const chunk = this.chunks[at] ?? []
    const index = firstNotBelow(chunk, (each) => this.compare(each, item))
    if (index === chunk.length || this.compare(chunk[index] as T, item) !== 0) return
    chunk.splice(index, 1)
    if (chunk.length === 0) this.chunks.splice(at, 1)
    this.size--
  }

  first(count: number): T[] {
    const items: T[] = []
    for (const chunk of this.chunks) if (items.push(...chunk.slice(0, count - items.length)) >= count) break
    return items
  }

  private chunkOf(item: T): number {
    return firstNotBelow(this.chunks, (chunk) => this.compare(chunk.at(-1) as T, item))
  }
}

function firstNotBelow<T>(items: readonly T[], signOf: (item: T) => number): number {
  let [low, high] = [0, items.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (signOf(items[middle] as T) < 0) low = middle + 1
    else high = middle
  }
  return low
}
