import { ValidationError } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLoaded, useStudio } from '../hooks.js'
import { linkTo } from '../routes.js'
import { batchOf, isEdit, type Entry } from '../state/pending.js'
import { entryOf, explain, explainProblem, nameOf, titleOf } from '../wording.js'
import { ChangedValues } from './changed-values.js'

/** Why a dry run failed, by the entry at fault, or by -1. */
type Objections = ReadonlyMap<number, string>

function objectionsIn(error: Error & { place?: string | undefined }): Objections {
  if (!(error instanceof ValidationError)) return new Map([[entryOf(error.place), explain(error)]])
  return new Map(error.problems.map((problem) => [entryOf(problem.place), explainProblem(problem)]))
}

function Change({ entry, objection }: { entry: Entry; objection: string | undefined }): VNode {
  const { pending } = useStudio()
  const { key, info, target, values } = entry
  const name = isEdit(target) ? nameOf(info, target) : (titleOf(info, values) ?? `New ${info.name}`)
  return (
    <li>
      <div class="spread">
        <a class="clipped" href={linkTo('pending', key)}>
          {name}
        </a>
        <button
          class="quiet"
          aria-label={`Discard ${name}`}
          disabled={pending.stage !== 'open'}
          onClick={() => pending.set(pending.entries.filter((each) => each !== entry))}
        >
          Discard
        </button>
      </div>
      <p class="soft small">
        {isEdit(target) ? `${info.name}: changes ${Object.keys(values).join(', ')}` : `A new ${info.name}`}
      </p>
      <ChangedValues entry={entry} />
      {objection && <p class="bad small">{objection}</p>}
    </li>
  )
}

export function PendingPanel(): VNode | null {
  const studio = useStudio()
  const { client, persona, pending, cache } = studio
  const { entries, stage, report } = pending
  const { value: verdict, error } = useLoaded(async () => {
    const dryRun =
      stage === 'open' && persona && entries.length > 0 ? await batchOf(client, entries).dryRun() : undefined
    return (
      dryRun && {
        entries,
        client,
        fee: dryRun.ok ? dryRun.fee : 0n,
        objections: dryRun.ok ? undefined : objectionsIn(dryRun.error),
      }
    )
  }, [entries, client, cache, stage])
  if (entries.length === 0 && !report) return null
  const isChecked = stage === 'open' && verdict?.entries === entries && verdict.client === client
  const objections = isChecked ? verdict.objections : undefined
  const save = (): void => studio.attempt(pending.save(client).then(() => studio.refresh()))
  const check = (): VNode => {
    if (!persona) return <p class="bad">This account has no role in the directory.</p>
    if (error !== undefined) return <p class="bad">The changes could not be checked. {explain(error)}</p>
    if (!isChecked) return <p class="soft">Checking…</p>
    return objections ? (
      <p class="bad">The directory would refuse this. {objections.get(-1)}</p>
    ) : (
      <p class="good">
        The directory would accept this.
        {client.backend.token && ` It costs about ${client.backend.token.format(verdict.fee)}.`}
      </p>
    )
  }
  return (
    <aside aria-label="Pending changes">
      <h2>Pending changes</h2>
      <ol>
        {entries.map((entry, index) => (
          <Change key={entry.key} entry={entry} objection={objections?.get(index)} />
        ))}
      </ol>
      <div role="status">
        {report && (
          <p class={`notice ${report.isBad ? 'bad' : stage === 'saving' ? 'waiting' : 'good'}`}>
            {report.text}
          </p>
        )}
        {stage === 'open' && entries.length > 0 && check()}
      </div>
      <div class="row">
        {entries.length === 0 ? (
          <button onClick={() => pending.set([])}>Close</button>
        ) : (
          <button
            class="primary"
            disabled={stage === 'saving' || (stage === 'open' && (!isChecked || !!objections))}
            onClick={save}
          >
            {
              {
                open: 'Sign and save',
                saving: 'Saving…',
                unsettled: 'Find out, and save if needed',
                partial: 'Try the rest again',
              }[stage]
            }
          </button>
        )}
        {stage === 'partial' && <button onClick={() => pending.dropRest()}>Discard the rest</button>}
      </div>
    </aside>
  )
}
