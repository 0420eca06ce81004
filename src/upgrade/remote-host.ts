import type { RawState } from '../backend/backend.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { WasmHost } from '../wasm/wasm-host.js'

/**
 * Runs a runtime over a node's state, and writes nothing there. A runtime cannot wait, so what is not fetched yet
 * counts as absent, and the run is then repeated with it.
 */
export class RemoteHost extends WasmHost {
  private readonly fetched = new Map<Hex, Uint8Array | undefined>()
  private readonly listed: Hex[] = []
  private readonly missing = { keys: new Set<Hex>(), prefixes: new Set<Hex>() }

  constructor(
    wasm: Uint8Array<ArrayBuffer>,
    private readonly state: RawState,
  ) {
    super(wasm)
  }

  /** Throws what `work` throws once it has had all that it reads. */
  async run(work: () => void): Promise<void> {
    for (;;) {
      this.reset()
      try {
        work()
      } catch (error) {
        if (this.hasAll) throw error
      }
      if (this.hasAll) return
      await this.fetchMissing()
    }
  }

  protected override get(key: Hex): Uint8Array | undefined {
    if (!this.fetched.has(key) && !this.isListed(key)) this.missing.keys.add(key)
    return super.get(key)
  }

  protected override keysUnder(prefix: Hex): Hex[] {
    if (!this.isListed(prefix)) this.missing.prefixes.add(prefix)
    return super.keysUnder(prefix)
  }

  private get hasAll(): boolean {
    return this.missing.keys.size + this.missing.prefixes.size === 0
  }

  private isListed(key: Hex): boolean {
    return this.listed.some((prefix) => key.startsWith(prefix))
  }

  private reset(): void {
    this.transactions.length = 0
    this.storage.clear()
    for (const [key, value] of this.fetched) if (value) this.storage.set(key, value)
  }

  private async fetchMissing(): Promise<void> {
    const { keys, prefixes } = this.missing
    const fetchKey = async (key: Hex): Promise<void> => {
      const value = await this.state.get(key)
      this.fetched.set(key, value === null ? undefined : fromHex(value))
    }
    await Promise.all([...keys].map(fetchKey))
    for (const prefix of prefixes) {
      for await (const page of this.state.entries(prefix))
        for (const [key, value] of page) this.fetched.set(key, fromHex(value))
      this.listed.push(prefix)
    }
    keys.clear()
    prefixes.clear()
  }
}
