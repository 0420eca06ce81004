import {
  DispatchError,
  PartialBatchError,
  TransactionError,
  ValidationError,
  type Batch,
  type ClassInfo,
  type Client,
  type Draft,
  type Entity,
  type Receipt,
  type TransactionStatus,
} from 'content-directory-sdk'
import { fieldsOf, type Fields } from '../cells.js'
import { count, explain } from '../wording.js'

/** One creation or edit that waits to be signed. */
export interface Entry {
  readonly key: number
  readonly info: ClassInfo
  /** A draft for a creation; for an edit, the entity as the editor saw it. */
  readonly target: Draft | Entity
  readonly fields: Fields
  readonly values: Readonly<Record<string, unknown>>
}

export const isEdit = (target: Draft | Entity): target is Entity => 'id' in target

/** An edit on top of what others have changed since. It stays as it is if they changed one of its own properties. */
export async function rebased(reader: Client, entry: Entry): Promise<Entry> {
  const { info, target, values } = entry
  const now = isEdit(target) && (await reader.entity(target.id))
  if (!now || !isEdit(target)) return entry
  const stateOf = (entity: Entity, names: readonly string[]): string => {
    const { controller, ...parts } = JSON.parse(JSON.stringify(entity)) as Record<
      string,
      Record<string, unknown> | undefined
    >
    const stored = ['values', 'rawText', 'rawJson', 'invalid'].map((part) =>
      names.map((name) => parts[part]?.[name]),
    )
    return JSON.stringify([controller, stored])
  }
  const differsIn = (names: readonly string[]): boolean => stateOf(target, names) !== stateOf(now, names)
  if (!differsIn(Object.keys(now.values)) || differsIn(Object.keys(values))) return entry
  const typed = [...entry.fields].filter(([name]) => Object.hasOwn(values, name))
  return { ...entry, target: now, fields: new Map([...fieldsOf(info.properties, now), ...typed]) }
}

export function batchOf(client: Client, entries: readonly Entry[]): Batch {
  const batch = client.batch()
  for (const { target, values } of entries) {
    if (isEdit(target)) batch.update(target, values as never, { ifUnchanged: true })
    else batch.create(target, values as never)
  }
  return batch
}

/** `unsettled`: it may have been saved. `partial`: some of it was, on a chain that has no rollback. */
export type Stage = 'open' | 'saving' | 'unsettled' | 'partial'

function progressOf(status: TransactionStatus): string {
  if (status.type === 'inBlock') return `In block ${status.block.number}. Waiting until that is final…`
  return status.type === 'disconnected'
    ? 'The connection was lost. Trying again…'
    : 'Signed. Waiting for a block…'
}

function summaryOf({ block, fee, overwritten = [] }: Receipt, entries: number, { backend }: Client): string {
  const replaced = overwritten.map(
    ({ className, id, values }) =>
      ` Someone had just changed ${className} ${id}, and you replaced their ${JSON.stringify(values, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value))}.`,
  )
  return `Saved ${count(entries, 'change')} in block ${block.number}${backend.token ? `, for ${backend.token.format(fee)}` : ''}.${replaced.join('')}`
}

/** The changes that are signed together, and what became of them. */
export class Pending {
  entries: readonly Entry[] = []
  /** Forms that were typed in and left, by their address. */
  readonly unfinished = new Map<string, Pick<Entry, 'key' | 'target' | 'fields'>>()
  stage: Stage = 'open'
  report: { readonly text: string; readonly isBad: boolean } | undefined
  /** Kept until its outcome is known: submitting the same batch again never writes twice. */
  private batch: Batch | undefined
  private isPartlySaved = false
  private keys = 0

  constructor(private readonly onChange: () => void) {}

  newKey(): number {
    return ++this.keys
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

  set(entries: readonly Entry[]): void {
    if (this.stage !== 'open')
      throw new Error('The pending changes are being saved; try again when that is done')
    this.entries = entries
    this.say('open', undefined)
  }

  async rebase(reader: Client): Promise<void> {
    const before = this.entries
    const after = await Promise.all(before.map((entry) => rebased(reader, entry)))
    if (
      this.stage === 'open' &&
      this.entries === before &&
      after.some((entry, index) => entry !== before[index])
    )
      this.entries = after
  }

  /** Gives up what a partly saved batch has left. */
  dropRest(): void {
    this.finish('The rest was discarded.')
  }

  async save(client: Client): Promise<void> {
    const before = this.stage
    if (before === 'saving') return
    const batch = (this.batch ??= batchOf(client, this.entries))
    let isSigned = before === 'unsettled'
    this.say('saving', 'Waiting for your signature…')
    try {
      const receipt = await batch.submit({
        beforeSend: () => void (isSigned = true),
        onStatus: (status) => this.say('saving', progressOf(status)),
      })
      this.finish(summaryOf(receipt, this.entries.length, client))
    } catch (error) {
      this.fail(error, isSigned)
    }
  }

  private fail(error: unknown, isSigned: boolean): void {
    if (error instanceof ValidationError && error.code === 'AlreadySubmitted')
      return this.finish('The changes have been saved.')
    if (error instanceof PartialBatchError) {
      this.batch = error.rest
      this.isPartlySaved = true
      return this.say(
        'partial',
        `Only the first changes were saved, and ${count(error.applied.created.length, 'entity', 'entities')} created. ${explain(error)}`,
        true,
      )
    }
    const isRefused =
      error instanceof DispatchError ||
      error instanceof ValidationError ||
      (error instanceof TransactionError && !error.mayApply)
    if (isSigned && !isRefused)
      return this.say(
        'unsettled',
        `It is not known yet whether the changes were saved. ${explain(error)}`,
        true,
      )
    if (this.isPartlySaved) return this.say('partial', `The rest was not saved. ${explain(error)}`, true)
    this.batch = undefined
    this.say('open', `Nothing was saved. ${explain(error)}`, true)
  }

  private finish(text: string): void {
    this.entries = []
    this.batch = undefined
    this.isPartlySaved = false
    this.say('open', text)
  }

  private say(stage: Stage, text: string | undefined, isBad = false): void {
    this.stage = stage
    this.report = text === undefined ? undefined : { text, isBad }
    this.onChange()
  }
}
