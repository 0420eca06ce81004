import {
  draft,
  TransactionError,
  type Batch,
  type ClassName,
  type Draft,
  type Input,
} from 'content-directory-sdk'
import { byId, element, say } from './dom.js'
import type { Choice } from './entity-form.js'
import { shortName, type model, type StudioClient } from './model.js'

type Name = ClassName<typeof model>

interface Entry {
  readonly draft: Draft<Name>
  readonly values: Record<string, unknown>
}

const titleOf = ({ values }: Entry): string => String(values.handle ?? values.title)

/** The entities that wait to be submitted together, and what a dry run says of them. */
export class PendingBatch {
  /** While a transaction may still land, the batch must stay as it was signed. */
  isLocked = false
  private entries: Entry[] = []
  private batch: Batch<typeof model> | undefined

  constructor(private readonly onChange: () => void) {}

  get channels(): Choice[] {
    return this.entries
      .filter((entry) => entry.draft.className === 'StudioChannel')
      .map((entry) => ({ label: `${titleOf(entry)} (in this batch)`, target: entry.draft }))
  }

  add(className: Name, values: Record<string, unknown>): void {
    this.entries.push({ draft: draft(className), values })
    this.onChange()
  }

  async show(client: StudioClient, stored: readonly Choice[]): Promise<void> {
    byId('pending').replaceChildren(...this.entries.map((entry, index) => this.row(entry, index, stored)))
    byId<HTMLButtonElement>('submit').disabled = true
    const batch = (this.batch = client.batch())
    if (this.entries.length === 0)
      return say('verdict', 'Nothing yet. What you add is created together, or not at all.')
    for (const entry of this.entries) batch.create(entry.draft, entry.values as Input<typeof model, Name>)
    say('verdict', 'Dry run…')
    const verdict = await batch.dryRun()
    if (batch !== this.batch) return
    if (verdict.ok) say('verdict', `Dry run passes: ${verdict.created.length} to create`, 'good')
    else say('verdict', `Dry run fails: ${verdict.error.message}`, 'error')
    byId<HTMLButtonElement>('submit').disabled = !verdict.ok
  }

  async submit(): Promise<void> {
    const status = byId('status')
    status.replaceChildren()
    this.lock(true)
    try {
      await this.batch?.submit({
        onStatus: (step) =>
          status.append(
            element('li', {}, step.type === 'inBlock' ? `in block ${step.block.number}` : step.type),
          ),
      })
      this.entries = []
    } catch (error) {
      // Submitting the same batch again looks for that transaction, and never writes twice.
      if (error instanceof TransactionError && error.mayApply)
        byId<HTMLButtonElement>('submit').disabled = false
      else this.lock(false)
      throw error
    }
    this.lock(false)
  }

  private lock(isLocked: boolean): void {
    this.isLocked = isLocked
    byId<HTMLButtonElement>('submit').disabled = true
    for (const part of document.querySelectorAll<HTMLElement>('header, #forms, #pending'))
      part.inert = isLocked
    if (!isLocked) this.onChange()
  }

  private row(entry: Entry, index: number, stored: readonly Choice[]): HTMLElement {
    const { channel } = entry.values
    const step = this.entries.findIndex((other) => other.draft === channel)
    const target =
      step >= 0
        ? `step ${step + 1}, not created yet`
        : (stored.find((choice) => choice.target === channel)?.label ?? 'a removed step')
    const remove = (): void => {
      this.entries.splice(index, 1)
      this.onChange()
    }
    return element(
      'li',
      {},
      element(
        'div',
        { className: 'row' },
        element(
          'span',
          {},
          element('span', { className: 'soft' }, `${index + 1}. ${shortName(entry.draft.className)} `),
          element('b', {}, titleOf(entry)),
        ),
        element('button', { className: 'quiet', onclick: remove }, 'Remove'),
      ),
      ...(channel === undefined ? [] : [element('span', { className: 'chip' }, `channel → ${target}`)]),
    )
  }
}
