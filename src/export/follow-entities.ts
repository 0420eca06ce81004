import type { Entity } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { chunks } from '../errors/collections.js'
import { count, printable } from '../errors/wording.js'
import { examine } from '../files/examine.js'
import type { FileStore } from '../files/store.js'
import type { KnownClass } from '../model/catalog.js'
import { fileIn } from '../model/file-values.js'
import { elementsIn, plainValue } from '../model/plain-value.js'
import type { Page } from './export-rows.js'

const AT_ONCE = 8

/** Copies the files that an export's entities name, and notes what else of them its rows cannot hold. */
export class EntityFollower {
  private readonly copied = new Set<string>()

  constructor(
    private readonly rules: Rules,
    private readonly notes: string[],
    private readonly stores: { from: FileStore; to: FileStore } | undefined,
  ) {}

  async *follow(known: KnownClass, pages: AsyncIterable<Page>): AsyncGenerator<Page> {
    const counts = { owned: 0, restricted: 0, files: 0 }
    for await (const page of pages) {
      for (const [, { entity_permissions: permissions }] of page) {
        counts.owned += Number(permissions.controller.type !== 'Lead')
        counts.restricted += Number(permissions.frozen || !permissions.referenceable)
      }
      const files = page.flatMap(([id, entity]) => this.filesOf(known, id, entity))
      counts.files += files.length
      for (const part of chunks(this.stores ? files : [], AT_ONCE))
        await Promise.all(part.map((file) => this.copy(file)))
      yield page
    }
    const lost = [
      counts.owned > 0 && `${count(counts.owned, 'entity', 'entities')} of members or curators`,
      counts.restricted > 0 &&
        `${count(counts.restricted, 'entity', 'entities')} frozen or closed to references`,
    ].filter(Boolean)
    if (lost.length > 0)
      this.note(
        `${known.name} has ${lost.join(', and ')}. An export holds no owners or freezes, so whoever imports it controls all; cdir backup keeps them`,
      )
    if (counts.files > 0 && !this.stores)
      this.note(
        `${known.name} names ${count(counts.files, 'file')}, whose bytes are not exported; --with-files (filesTo) writes them too`,
      )
  }

  private filesOf(known: KnownClass, id: bigint, { values }: Entity): { sha256: string; place: string }[] {
    return known.properties
      .filter(({ kind }) => kind?.name === 'file')
      .flatMap((property) =>
        elementsIn(plainValue(this.rules, property, values.get(property.id))).flatMap((stored) => {
          const file = fileIn(stored, undefined)
          return file ? { sha256: file.sha256, place: `${known.name} ${id}, ${property.name}` } : []
        }),
      )
  }

  /** Any member can name a file that was never stored, so a missing one stops no export. */
  private async copy({ sha256, place }: { sha256: string; place: string }): Promise<void> {
    if (!this.stores || this.copied.has(sha256)) return
    this.copied.add(sha256)
    const { state } = await examine(this.stores.from, sha256, this.stores.to)
    if (state !== 'sound')
      this.note(`${place}: file ${sha256} is ${state} in the store, so it is not exported`)
  }

  private note(text: string): void {
    this.notes.push(printable(text))
  }
}
