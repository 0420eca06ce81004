import type { ClassInfo, FileDescription } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { fieldsOf, filledIn, valueOf, type Cell, type Fields } from '../cells.js'
import { useStudio } from '../hooks.js'
import { conflictsOf, entryName, isEdit, resolved, type Entry } from '../state/entries.js'
import { offsetText, shownTime } from '../times.js'
import { shortened, type Property } from '../wording.js'
import { EntityName, Gradually } from './value.js'

const SHOWN_LETTERS = 160

function Shown({ property, cell, isWhole }: { property: Property; cell: Cell; isWhole: boolean }): VNode {
  const studio = useStudio()
  const { type, kind, references } = property
  if (references !== null && typeof cell.value === 'bigint')
    return <EntityName className={references} id={cell.value} />
  if (references !== null) {
    const entry = studio.pending.entries.find(({ target }) => target === cell.value)
    return <>{entry ? entryName(studio.classNamed(references), entry) : 'A discarded change'}</>
  }
  if (type === 'bool') return <>{cell.text === 'true' ? 'Yes' : 'No'}</>
  if (kind?.name === 'file') return <bdi>{(cell.value as FileDescription).name}</bdi>
  if (kind?.name === 'timestamp') {
    const time = valueOf(property, cell) as Date
    return <>{`${shownTime(time)} ${offsetText(time)}`}</>
  }
  if (cell.text === '') return <>{type === 'hashedText' ? 'a fingerprint' : 'an empty text'}</>
  return <bdi>{isWhole ? cell.text : shortened(cell.text, SHOWN_LETTERS)}</bdi>
}

function Cells({
  property,
  fields,
  isWhole = false,
}: {
  property: Property
  fields: Fields
  isWhole?: boolean
}): VNode {
  const filled = filledIn(fields, property.name)
  if (filled.length === 0) return <>—</>
  return (
    <Gradually items={filled}>
      {(cell, index) => (
        <>
          {index > 0 && ', '}
          <Shown property={property} cell={cell} isWhole={isWhole} />
        </>
      )}
    </Gradually>
  )
}

/** Both values of a property that two people have changed. Either can be kept. */
function Conflict({ info, entry, property }: { info: ClassInfo; entry: Entry; property: Property }): VNode {
  const { pending, sender } = useStudio()
  const { name } = property
  const side = (whose: 'mine' | 'theirs', fields: Fields): VNode => {
    const keep = (): void => {
      const next = resolved(info, entry, name, whose)
      if (next) pending.change({ entries: pending.including(next) })
      else pending.discard(entry.key)
    }
    return (
      <>
        <p class="version" tabIndex={0}>
          <b>{whose === 'mine' ? 'Yours' : 'Theirs'}:</b>{' '}
          <Cells property={property} fields={fields} isWhole />
        </p>
        <button
          aria-label={`Keep ${whose} for ${name}`}
          disabled={sender.isBusy || pending.isFixed}
          onClick={keep}
        >
          Keep {whose}
        </button>
      </>
    )
  }
  return (
    <div class="conflict">
      <p class="waiting">Someone else has changed this too.</p>
      {side('theirs', fieldsOf([property], entry.theirs))}
      {side('mine', entry.fields)}
    </div>
  )
}

/** What an entry would store, and for an edit what is there now. */
export function ChangedValues({ info, entry }: { info: ClassInfo; entry: Entry }): VNode {
  const { target, fields, values } = entry
  const conflicts = conflictsOf(entry)
  const change = (property: Property): VNode => (
    <>
      {isEdit(target) && (
        <>
          <del>
            <Cells property={property} fields={fieldsOf([property], target)} />
          </del>
          {' → '}
        </>
      )}
      <Cells property={property} fields={fields} />
    </>
  )
  return (
    <dl class="changes small">
      {info.properties
        .filter(({ name }) => Object.hasOwn(values, name))
        .map((property) => (
          <>
            <dt class="soft">{property.name}</dt>
            <dd>
              {conflicts.includes(property.name) ? (
                <Conflict info={info} entry={entry} property={property} />
              ) : (
                change(property)
              )}
            </dd>
          </>
        ))}
    </dl>
  )
}
