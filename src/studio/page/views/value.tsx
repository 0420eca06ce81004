import type { Entity } from 'content-directory-sdk'
import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { exactJsonOf } from '../cells.js'
import { useLoaded, useStudio } from '../hooks.js'
import { isJson } from '../json-kinds.js'
import { linkTo } from '../routes.js'
import { nameOf, type Property } from '../wording.js'

export function EntityName({ className, id }: { className: string; id: bigint }): VNode {
  const studio = useStudio()
  const { value: entity } = useLoaded(() => studio.cache.get(className, id), [studio.cache, id])
  return <>{entity?.id === id ? nameOf(studio.classNamed(className), entity) : `${className} ${id}`}</>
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
  if (isJson(kind)) return <code>{exactJson ?? JSON.stringify(value, null, isBrief ? 0 : 2)}</code>
  if (value instanceof Date)
    return (
      <time title={value.toISOString()}>
        {value.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })}
      </time>
    )
  if (typeof value === 'boolean') return <>{value ? 'Yes' : 'No'}</>
  if (type === 'hashedText')
    return <code title="Only this fingerprint of the text is kept">{String(value)}</code>
  const text = String(value)
  return kind?.name === 'url' && /^https?:/i.test(text) ? (
    <a href={text} target="_blank" rel="noreferrer">
      {text}
    </a>
  ) : (
    <bdi>{text}</bdi>
  )
}

const BRIEF_ENTRIES = 3

export function Value({
  entity,
  property,
  isBrief = false,
}: {
  entity: Entity
  property: Property
  isBrief?: boolean
}): VNode {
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
