import type { Entity, FileDescription } from 'content-directory-sdk'
import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { exactJsonOf } from '../cells.js'
import { useLoaded, useStudio } from '../hooks.js'
import { linkTo } from '../routes.js'
import { offsetText, shownTime } from '../times.js'
import { count, shortened, titleOf, type Property } from '../wording.js'
import { FileValue } from './file-value.js'

interface NameProps {
  readonly className: string
  readonly id: bigint
  /** Stands for an entity that has no title. */
  readonly untitled?: string
}

export function EntityName({ className, id, untitled = `${className} ${id}` }: NameProps): VNode {
  const studio = useStudio()
  const { value: entity } = useLoaded(() => studio.cache.get(className, id), [studio.cache, id])
  const title = entity?.id === id ? titleOf(studio.classNamed(className), entity.values) : undefined
  return <>{title ?? untitled}</>
}

export const EntityLink = ({ className, id }: { className: string; id: bigint }): VNode => (
  <a href={linkTo('entity', id)}>
    <EntityName className={className} id={id} />
  </a>
)

const STEP = 50

interface ListProps<T> {
  readonly items: readonly T[]
  /** Also shows the end, where an editor adds to it. */
  readonly keepsLast?: boolean
  readonly children: (item: T, index: number) => ComponentChildren
}

/** A long list, a part at a time. */
export function Gradually<T>({ items, keepsLast, children }: ListProps<T>): VNode {
  const [shown, setShown] = useState(STEP)
  const end = Math.max(shown, items.length - (keepsLast ? STEP : 0))
  return (
    <>
      {items.slice(0, shown).map(children)}
      {end > shown && (
        <button type="button" class="quiet" onClick={() => setShown(shown * 4)}>
          Show more of the {items.length.toLocaleString('en')}
        </button>
      )}
      {items.slice(end).map((item, index) => children(item, end + index))}
    </>
  )
}

const BRIEF_LETTERS = 200

function Scalar({
  property: { type, kind, references },
  value,
  exactJson,
  isBrief,
}: {
  property: Property
  value: unknown
  exactJson: string | undefined
  isBrief: boolean
}): VNode {
  if (references !== null && typeof value === 'bigint')
    return <EntityLink className={references} id={value} />
  if (kind?.name === 'file') return <FileValue file={value as FileDescription} isBrief={isBrief} />
  if (kind?.name === 'json') return <code>{exactJson ?? JSON.stringify(value, null, isBrief ? 0 : 2)}</code>
  if (value instanceof Date) return <time title={offsetText(value)}>{shownTime(value)}</time>
  if (typeof value === 'boolean') return <>{value ? 'Yes' : 'No'}</>
  if (type === 'hashedText')
    return <code title="Only this fingerprint of the text is kept">{String(value)}</code>
  const text = String(value)
  return kind?.name === 'url' && /^https?:/i.test(text) ? (
    <a href={text} target="_blank" rel="noreferrer">
      {text}
    </a>
  ) : (
    <bdi>{isBrief ? shortened(text, BRIEF_LETTERS) : text}</bdi>
  )
}

const BRIEF_ENTRIES = 3

interface ValueProps {
  readonly entity: Entity
  readonly property: Property
  readonly isBrief?: boolean
}

/** A read leaves out a weak reference whose target is gone, so the chain is asked whether there was one. */
function WeakValue(props: ValueProps): VNode {
  const { reader, cache } = useStudio()
  const { entity, property } = props
  const isWhole = typeof entity.values[property.name] === 'bigint'
  const { value: all = [] } = useLoaded(
    async (signal) => (isWhole ? [] : reader.goneReferences(entity.id, { signal })),
    [entity, cache],
  )
  const gone = all.filter((each) => each.property === property.name)
  const [first] = gone
  if (!first) return <StoredValue {...props} />
  const isAllGone = [entity.values[property.name] ?? []].flat().length === 0
  return (
    <>
      {!isAllGone && <StoredValue {...props} />}
      <span class="soft gone">
        {gone.length === 1
          ? `${property.references} ${first.id} is gone`
          : `${count(gone.length, 'entity', 'entities')} are gone`}
      </span>
    </>
  )
}

export const Value = (props: ValueProps): VNode =>
  props.property.weak ? <WeakValue {...props} /> : <StoredValue {...props} />

export function StoredValue({ entity, property, isBrief = false }: ValueProps): VNode {
  const { name } = property
  if (entity.invalid && Object.hasOwn(entity.invalid, name))
    return <span class="bad">Not valid: {String(entity.invalid[name])}</span>
  const value = Object.hasOwn(entity.values, name) ? entity.values[name] : null
  const entries = property.maxLength !== null && Array.isArray(value) ? (value as unknown[]) : undefined
  if (value === null || entries?.length === 0) return <span class="soft">—</span>
  const exact = exactJsonOf(entity, property)
  if (!entries) return <Scalar property={property} value={value} exactJson={exact[0]} isBrief={isBrief} />
  const chip = (entry: unknown, index: number): VNode => (
    <span class="chip">
      <Scalar property={property} value={entry} exactJson={exact[index]} isBrief />
    </span>
  )
  if (!isBrief) return <Gradually items={entries}>{chip}</Gradually>
  return (
    <>
      {entries.slice(0, BRIEF_ENTRIES).map(chip)}
      {entries.length > BRIEF_ENTRIES && <span class="soft">+{entries.length - BRIEF_ENTRIES}</span>}
    </>
  )
}
