import { ValidationError } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLoaded, useStudio, type Loaded } from '../hooks.js'
import { linkTo } from '../routes.js'
import { batchOf, conflictsOf, entryName, isEdit, type Entry } from '../state/entries.js'
import { entryOf, explain, explainProblem } from '../wording.js'
import { ChangedValues } from './changed-values.js'
import { Cost } from './cost.js'

/** Why a dry run failed, by the entry at fault, or by -1. */
type Objections = ReadonlyMap<number, string>

function objectionsIn(error: Error & { place?: string | undefined }): Objections {
  if (!(error instanceof ValidationError)) return new Map([[entryOf(error.place), explain(error)]])
  return new Map(error.problems.map((problem) => [entryOf(problem.place), explainProblem(problem)]))
}

function Change({ entry, objection }: { entry: Entry; objection: string | undefined }): VNode {
  const studio = useStudio()
  const { pending, sender } = studio
  const { key, target, values } = entry
  const info = studio.classNamed(target.className)
  const name = entryName(info, entry)
  return (
    <li>
      <div class="spread">
        <a class="clipped" href={linkTo('pending', key)}>
          {name}
        </a>
        <button
          class="quiet"
          aria-label={`Discard ${name}`}
          disabled={sender.isBusy || pending.isFixed}
          onClick={() => pending.discard(key)}
        >
          Discard
        </button>
      </div>
      <p class="soft small">
        {isEdit(target)
          ? `${target.className}: changes ${Object.keys(values).join(', ')}`
          : `A new ${target.className}`}
      </p>
      {info && <ChangedValues info={info} entry={entry} />}
      {objection && conflictsOf(entry).length === 0 && <p class="bad small">{objection}</p>}
    </li>
  )
}

interface Verdict {
  readonly fee: bigint
  readonly objections: Objections | undefined
}

/** The dry run of the entries as they are now, once it has come. */
function useVerdict(isWanted: boolean): Loaded<Verdict | undefined> {
  const { client, cache, account, pending } = useStudio()
  const { entries } = pending
  const { value, error } = useLoaded(
    async (signal) =>
      isWanted ? { entries, client, dryRun: await batchOf(client, entries).dryRun({ signal }) } : undefined,
    [entries, client, cache, account, isWanted],
  )
  if (!isWanted || value?.entries !== entries || value.client !== client) return { error }
  const { dryRun } = value
  return {
    value: dryRun.ok
      ? { fee: dryRun.fee, objections: undefined }
      : { fee: 0n, objections: objectionsIn(dryRun.error) },
  }
}

/** Why the entries cannot be signed yet, whatever a dry run would say. */
function useObstacle(): string | undefined {
  const studio = useStudio()
  const { entries, forms } = studio.pending.work
  const typedIn = entries.find(({ key }) => [...forms.values()].some((form) => form.key === key))
  if (!studio.persona) return 'This account has no role in the directory.'
  if (!studio.isOnline) return 'The changes can be saved when the node is back.'
  if (entries.some((entry) => conflictsOf(entry).length > 0)) return 'Choose which values to keep.'
  const name = typedIn && entryName(studio.classNamed(typedIn.target.className), typedIn)
  return name && `You have typed more in the form of “${name}”. Add that or cancel it first.`
}

function Check({ value: verdict, error }: Loaded<Verdict | undefined>): VNode {
  if (error !== undefined) return <p class="bad">The changes could not be checked. {explain(error)}</p>
  if (!verdict) return <p class="soft">Checking…</p>
  if (verdict.objections)
    return <p class="bad">The directory would refuse this. {verdict.objections.get(-1)}</p>
  return (
    <>
      <p class="good">The directory would accept this.</p>
      <Cost fee={verdict.fee} />
    </>
  )
}

export function PendingPanel(): VNode | null {
  const studio = useStudio()
  const { client, pending, sender, task } = studio
  const { entries, open, rest } = pending.work
  const { isBusy } = sender
  // A task's dialog shows its own progress.
  const report = task ? undefined : sender.report
  const obstacle = useObstacle()
  const isEditable = entries.length > 0 && !isBusy && !open && !rest
  const checked = useVerdict(isEditable && !obstacle)
  if (entries.length === 0 && !report && (!open || task)) return null
  const mayBeSaved = rest !== undefined || (checked.value !== undefined && !checked.value.objections)
  const save = (): void => studio.attempt(sender.save(client).then(() => studio.catchUp()))
  const [label, run] = open
    ? ['Find out', () => studio.catchUp()]
    : entries.length > 0
      ? [rest ? 'Try the rest again' : 'Sign and save', mayBeSaved ? save : undefined]
      : ['Close', () => sender.say(undefined)]
  return (
    <aside aria-label="Pending changes">
      <h2>Pending changes</h2>
      <ol>
        {entries.map((entry, index) => (
          <Change key={entry.key} entry={entry} objection={checked.value?.objections?.get(index)} />
        ))}
      </ol>
      <div role="status">
        {report && (report.tone !== 'good' || entries.length === 0) && (
          <p class={`notice ${report.tone}`}>{report.text}</p>
        )}
        {open && !report && (
          <p class="notice waiting">A transaction is on its way, perhaps from another tab.</p>
        )}
        {isEditable && (obstacle ? <p class="waiting">{obstacle}</p> : <Check {...checked} />)}
      </div>
      <div class="row">
        <button
          class={label === 'Close' ? '' : 'primary'}
          aria-disabled={isBusy || !run}
          onClick={() => isBusy || run?.()}
        >
          {isBusy ? 'Saving…' : label}
        </button>
        {(open ?? rest) && !isBusy && (
          <button onClick={() => sender.giveUp()}>{open ? 'Forget it' : 'Discard the rest'}</button>
        )}
      </div>
    </aside>
  )
}
