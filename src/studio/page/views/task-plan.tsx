import { DispatchError, type Referrer } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { whyNotDelete, whyNotEdit } from '../abilities.js'
import { useLoaded, useStudio } from '../hooks.js'
import { entryName, usesAny } from '../state/entries.js'
import type { Outcome, Task } from '../tasks/task.js'
import { explain, nameOf } from '../wording.js'
import { Cost } from './cost.js'
import { EntityName, Gradually } from './value.js'

/** A cascade's error names the entity that it stopped at, which may be somebody else's. */
export function Refusal({ task, error }: { task: Task; error: unknown }): VNode {
  const studio = useStudio()
  const place = error instanceof DispatchError && task.verb === 'delete' ? error.place : undefined
  const [, digits] = / (\d+)$/.exec(place ?? '') ?? []
  const isAnother = digits !== undefined && BigInt(digits) !== task.subject
  const { value: blocker } = useLoaded(
    async () => (isAnother ? studio.reader.entity(digits) : null),
    [digits],
  )
  const info = blocker && studio.classNamed(blocker.className)
  if (!isAnother || !blocker || !info) return <p class="notice bad">{explain(error)}</p>
  const isRemoved = place?.startsWith('remove')
  const whyNot = (isRemoved ? whyNotDelete : whyNotEdit)(studio.persona, info, blocker)
  return (
    <p class="notice bad">
      {`${blocker.className} “${nameOf(info, blocker)}” ${isRemoved ? 'would have to go with it' : 'refers to it'}. `}
      {whyNot ?? explain(error)}
    </p>
  )
}

type Touched = Pick<Referrer, 'className' | 'id'> & { readonly property?: string }

function List({ title, items }: { title: string; items: readonly Touched[] }): VNode | null {
  if (items.length === 0) return null
  return (
    <>
      <h3>
        {title}: {items.length.toLocaleString('en')}
      </h3>
      <ul tabIndex={0} aria-label={title}>
        <Gradually items={items}>
          {({ className, id, property }) => (
            <li>
              <span class="soft">{property === undefined ? className : `${property} of ${className}`}</span>{' '}
              <EntityName className={className} id={id} untitled="" /> <span class="soft">#{String(id)}</span>
            </li>
          )}
        </Gradually>
      </ul>
    </>
  )
}

/** All that a task would do, by its dry run. */
export function TaskPlan({ task, plan }: { task: Task; plan: Outcome }): VNode {
  const studio = useStudio()
  const { removed = [], cleared = [], transferred = [], warnings = [] } = plan
  const others = (items: readonly Touched[]): Touched[] => items.filter(({ id }) => id !== task.subject)
  const ids = new Set(removed.map(({ id }) => id))
  const users = studio.pending.entries.flatMap((entry) => {
    const info = studio.classNamed(entry.target.className)
    return usesAny(info, entry, ids) ? `“${entryName(info, entry)}”` : []
  })
  const isAlone = task.subject !== undefined && removed.length === 1 && cleared.length === 0
  return (
    <>
      {warnings.map((warning) => (
        <p class="notice waiting">{explain(warning)}</p>
      ))}
      {users.length > 0 && (
        <p class="notice waiting">
          Your pending changes use what this removes, and could not be saved: {users.join(', ')}.
        </p>
      )}
      {isAlone && <p>Nothing else goes with it.</p>}
      <List
        title={task.subject === undefined ? 'Removed' : 'Also removed, since they cannot do without it'}
        items={others(removed)}
      />
      <List title="References that are taken out" items={cleared} />
      <List title="Also transferred" items={others(transferred)} />
      <Cost fee={plan.fee ?? plan.receipt?.fee ?? 0n} />
    </>
  )
}
