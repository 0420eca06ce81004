import type { ClassInfo } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { isSameValue } from '../drafts.js'
import { useLoaded, useStudio } from '../hooks.js'
import type { Change } from '../state/reads.js'
import { shownTime } from '../times.js'
import { holderName } from '../wording.js'
import { Awaited } from './notice.js'
import { Gradually, StoredValue } from './value.js'

function Difference({ info, change: { before, after } }: { info: ClassInfo; change: Change }): VNode {
  if (!before || !after) return <p>{after ? 'Created' : 'Removed'}</p>
  const changed = info.properties.filter(
    ({ name }) => !isSameValue(before.values[name] ?? null, after.values[name] ?? null),
  )
  return (
    <>
      {changed.map((property) => (
        <p>
          <span class="soft">{property.name}</span>{' '}
          <del>
            <StoredValue entity={before} property={property} isBrief />
          </del>
          {' → '}
          <StoredValue entity={after} property={property} isBrief />
        </p>
      ))}
      {!isSameValue(before.controller, after.controller) && (
        <p>Transferred to {holderName(after.controller)}</p>
      )}
      {before.frozen !== after.frozen && <p>{after.frozen ? 'Frozen' : 'No longer frozen'}</p>}
      {before.referenceable !== after.referenceable && (
        <p>{after.referenceable ? 'Opened' : 'Closed'} to new references</p>
      )}
    </>
  )
}

/** Only a mirror has it. The latest change comes first. */
export function History({ info, id }: { info: ClassInfo; id: bigint }): VNode | null {
  const { reads, cache } = useStudio()
  const { value: changes, error } = useLoaded(async (signal) => reads.history?.(id, signal), [cache])
  if (!reads.history) return null
  const row = (change: Change): VNode => (
    <div>
      <dt>
        {change.time ? shownTime(change.time) : `Block ${change.block.number}`}
        {change.personae.length > 0 && (
          <p class="small">by {change.personae.map(holderName).join(' and ')}</p>
        )}
      </dt>
      <dd>
        <Difference info={info} change={change} />
      </dd>
    </div>
  )
  return (
    <section>
      <h2>History</h2>
      {!changes && <Awaited error={error} />}
      {changes?.length === 0 && <p class="soft">It has not changed since the mirror began.</p>}
      {changes && changes.length > 0 && (
        <dl class="card">
          <Gradually items={changes.toReversed()}>{row}</Gradually>
        </dl>
      )}
    </section>
  )
}
