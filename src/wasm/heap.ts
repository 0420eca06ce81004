const PAGE = 65_536
const INITIAL_PAGES = 64
const HEADER = 8

/** The memory of one call. As on a node, blocks come in powers of two, each with a header. */
export class Heap {
  readonly memory = new WebAssembly.Memory({ initial: INITIAL_PAGES })
  top = 0
  /** The addresses of freed blocks, by the exponent of their size. */
  private readonly freed: number[][] = []
  private words = new Uint32Array(this.memory.buffer)

  allocate(size: number): number {
    const exponent = 32 - Math.clz32(Math.max(size, 8) - 1)
    const start = this.freed[exponent]?.pop() ?? this.extend(2 ** exponent)
    // The runtime keeps an offset in the second half of the header, and counts on finding zero there.
    this.words[start / 4 - 2] = exponent
    this.words[start / 4 - 1] = 0
    return start
  }

  free(address: number): void {
    const exponent = this.words[address / 4 - 2] ?? 0
    const blocks = (this.freed[exponent] ??= [])
    blocks.push(address)
  }

  /** A span has a length in its high half, and an address in its low half. */
  view(span: bigint): Uint8Array {
    return new Uint8Array(this.memory.buffer, Number(BigInt.asUintN(32, span)), Number(span >> 32n))
  }

  put(bytes: Uint8Array): number {
    const address = this.allocate(bytes.length)
    new Uint8Array(this.memory.buffer).set(bytes, address)
    return address
  }

  span(bytes: Uint8Array): bigint {
    return (BigInt(bytes.length) << 32n) | BigInt(this.put(bytes))
  }

  private extend(size: number): number {
    const start = Math.ceil(this.top / 8) * 8 + HEADER
    this.top = start + size
    const lacking = this.top - this.memory.buffer.byteLength
    if (lacking > 0) {
      this.memory.grow(Math.ceil(lacking / PAGE) + INITIAL_PAGES)
      this.words = new Uint32Array(this.memory.buffer)
    }
    return start
  }
}
