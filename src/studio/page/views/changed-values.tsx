import type { VNode } from 'preact'
import { fieldsOf, isBlank, type Cell } from '../cells.js'
import { useStudio } from '../hooks.js'
import { isEdit, type Entry } from '../state/pending.js'
import { titleOf, type Property } from '../wording.js'
import { EntityName, Gradually } from './value.js'

function Shown({ property: { type, references }, cell }: { property: Property; cell: Cell }): VNode {
  const { pending } = useStudio()
  if (references !== null && typeof cell.value === 'bigint')
    return <EntityName className={references} id={cell.value} />
  if (references !== null) {
    const entry = pending.entries.find(({ target }) => target === cell.value)
    return <>{entry ? (titleOf(entry.info, entry.values) ?? `New ${references}`) : 'A discarded change'}</>
  }
  if (type === 'bool') return <>{cell.text === 'true' ? 'Yes' : 'No'}</>
  return <bdi>{type === 'hashedText' && cell.text === '' ? 'a fingerprint' : cell.text}</bdi>
}

function Cells({ property, cells = [] }: { property: Property; cells: readonly Cell[] | undefined }): VNode {
  const filled = cells.filter((cell) => !isBlank(cell))
  if (filled.length === 0) return <>—</>
  return (
    <Gradually items={filled}>
      {(cell, index) => (
        <>
          {index > 0 && ', '}
          <Shown property={property} cell={cell} />
        </>
      )}
    </Gradually>
  )
}

/** What an entry would store, and for an edit what is there now. */
export function ChangedValues({ entry: { info, target, fields, values } }: { entry: Entry }): VNode {
  const before = isEdit(target) && fieldsOf(info.properties, target)
  return (
    <dl class="changes small">
      {info.properties
        .filter(({ name }) => Object.hasOwn(values, name))
        .map((property) => (
          <>
            <dt class="soft">{property.name}</dt>
            <dd>
              {before && (
                <>
                  <del>
                    <Cells property={property} cells={before.get(property.name)} />
                  </del>
                  {' → '}
                </>
              )}
              <Cells property={property} cells={fields.get(property.name)} />
            </dd>
          </>
        ))}
    </dl>
  )
}
