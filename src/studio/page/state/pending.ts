import type { ClassInfo, Client, SavedBatch, SignedTransaction } from 'content-directory-sdk'
import { isSameValue } from '../drafts.js'
import { isEdit, rebased, type Entry, type Form } from './entries.js'
import type { Stored } from './storage.js'

/** What a transaction outside the pending changes was for, so that its outcome can be told after a reload. */
export interface TaskNote {
  readonly done: string
  /** For a removal, which may take several transactions: the entities that are gone once it is whole. */
  readonly gone?: readonly bigint[] | undefined
}

/** A transaction that was signed, and whose outcome is not known yet. */
export interface OpenTransaction {
  readonly transaction: SignedTransaction
  /** The entries that it saves. */
  readonly keys: readonly number[]
  /** Those of them that create an entity, in the order of the ids that they get. */
  readonly creations?: readonly number[] | undefined
  readonly task?: TaskNote | undefined
}

/** All of one key's work in progress on one chain. `test/fixtures/formats/studio-1` has it as it is stored. */
export interface Work {
  readonly entries: readonly Entry[]
  /** Forms that were typed in and not added yet, by their address. */
  readonly forms: ReadonlyMap<string, Form>
  readonly open?: OpenTransaction | undefined
  /** What a batch has left undone, on a chain that has no rollback. */
  readonly rest?: SavedBatch | undefined
}

const NO_WORK: Work = { entries: [], forms: new Map() }

/** The changes that wait to be signed. They are kept in the browser, so they outlast the page. */
export class Pending {
  work = NO_WORK
  readonly close: () => void

  constructor(
    readonly stored: Stored<Work> | undefined,
    private readonly onChange: () => void,
  ) {
    this.reload()
    this.close =
      stored?.listen(() => {
        this.reload()
        onChange()
      }) ?? (() => {})
  }

  get entries(): readonly Entry[] {
    return this.work.entries
  }

  /** While a save has not ended, its entries stay as they were signed. */
  get isFixed(): boolean {
    return Boolean(this.work.open?.keys.length || this.work.rest)
  }

  get isEmpty(): boolean {
    const { entries, forms, open } = this.work
    return entries.length + forms.size === 0 && !open
  }

  /** Takes over what other tabs have stored. */
  reload(): void {
    const work = this.stored?.read()
    if (!this.stored?.trouble && !isSameValue(work ?? NO_WORK, this.work)) this.work = work ?? NO_WORK
  }

  change(changes: Partial<Work>): void {
    this.work = { ...this.work, ...changes }
    this.stored?.write(this.isEmpty ? undefined : this.work)
    this.onChange()
  }

  editOf(id: bigint): Entry | undefined {
    return this.entries.find(({ target }) => isEdit(target) && target.id === id)
  }

  /** The entries with one added, or put in place of its earlier form. */
  including(entry: Entry): Entry[] {
    return this.entries.some(({ key }) => key === entry.key)
      ? this.entries.map((each) => (each.key === entry.key ? entry : each))
      : [...this.entries, entry]
  }

  keepForm(address: string, form: Form): void {
    this.change({ forms: new Map(this.work.forms).set(address, form) })
  }

  dropForm(key: number): void {
    this.change({ forms: new Map([...this.work.forms].filter(([, form]) => form.key !== key)) })
  }

  add(entry: Entry): void {
    this.ensureOpen()
    this.change({ entries: this.including(entry) })
    this.dropForm(entry.key)
  }

  discard(key: number): void {
    this.ensureOpen()
    this.change({ entries: this.entries.filter((entry) => entry.key !== key) })
    this.dropForm(key)
  }

  /** Forgets entries that are saved. A form that refers to one of their drafts now refers to its entity. */
  finish(keys: readonly number[], created: readonly bigint[]): void {
    const creations = this.work.open?.creations ?? []
    const ids = new Map<unknown, bigint>()
    for (const { key, target } of this.entries) {
      const id = created[creations.indexOf(key)]
      if (id !== undefined) ids.set(target, id)
    }
    const withIds = ({ fields, ...form }: Form): Form => ({
      ...form,
      fields: new Map(
        [...fields].map(([name, cells]) => [
          name,
          cells.map((cell) => (ids.has(cell.value) ? { text: '', value: ids.get(cell.value) } : cell)),
        ]),
      ),
    })
    this.change({
      entries: this.entries.filter(({ key }) => !keys.includes(key)),
      forms: new Map([...this.work.forms].map(([address, form]) => [address, withIds(form)])),
      open: undefined,
      rest: undefined,
    })
  }

  /** Puts each edit on top of what others have changed since. */
  async rebase(reader: Client, classNamed: (name: string) => ClassInfo | undefined): Promise<void> {
    const before = this.entries
    const after = await Promise.all(
      before.map(async (entry) => {
        const info = classNamed(entry.target.className)
        const now = isEdit(entry.target) && (await reader.entity(entry.target.id))
        return now && info ? rebased(info, entry, now) : entry
      }),
    )
    if (!this.isFixed && this.entries === before && !isSameValue(after, before))
      this.change({ entries: after })
  }

  private ensureOpen(): void {
    if (this.isFixed) throw new Error('The pending changes are being saved; try again when that is done')
  }
}
