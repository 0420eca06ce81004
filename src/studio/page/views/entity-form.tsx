import {
  draft,
  ValidationError,
  type ClassInfo,
  type Client,
  type Entity,
  type Problem,
} from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { whyNotCreate, whyNotEdit, whyNotSet } from '../abilities.js'
import { changesIn, fieldsOf } from '../cells.js'
import { useLoaded, useStudio } from '../hooks.js'
import { linkTo } from '../routes.js'
import { batchOf, isEdit, rebased, type Entry } from '../state/pending.js'
import { entryOf, explain, explainProblem, nameOf } from '../wording.js'
import { Field } from './field.js'

async function problemsOf(
  client: Client,
  entries: readonly Entry[],
  entry: Entry,
): Promise<readonly Problem[]> {
  try {
    await batchOf(client, entries).build()
    return []
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error
    return error.problems.filter(({ place }) => [-1, entries.indexOf(entry)].includes(entryOf(place)))
  }
}

/** Errors that belong to no field. */
const GENERAL = ''

export function EntityForm({
  info,
  entity: given,
  entry,
}: {
  info: ClassInfo
  entity?: Entity
  entry?: Entry
}): VNode {
  const { client, reader, persona, pending } = useStudio()
  // The form keeps what it began with, so that a change by someone else is noticed, and never overwritten.
  const [{ address, key, target, entity, initial, begun }] = useState(() => {
    const edited = entry?.target ?? given
    const address =
      edited && isEdit(edited)
        ? linkTo('edit', edited.id)
        : entry
          ? linkTo('pending', entry.key)
          : linkTo('new', info.id)
    const begun = pending.unfinished.get(address) ?? entry
    const target = begun?.target ?? given ?? draft(info.name)
    const entity = isEdit(target) ? target : undefined
    return {
      address,
      key: begun?.key ?? pending.newKey(),
      target,
      entity,
      begun,
      initial: fieldsOf(info.properties, entity),
    }
  })
  const [fields, setFields] = useState(begun?.fields ?? initial)
  useLayoutEffect(() => {
    if (fields !== (begun?.fields ?? initial)) pending.unfinished.set(address, { key, target, fields })
  }, [fields])
  const leave = (): void => {
    pending.unfinished.delete(address)
    location.hash = back
  }
  const [checked, setChecked] = useState(fields)
  const [errors, setErrors] = useState<ReadonlyMap<string, string>>(new Map())
  const form = useRef<HTMLFormElement>(null)
  useLayoutEffect(() => form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus(), [errors])
  const back = entity ? linkTo('entity', entity.id) : linkTo('class', info.id)
  const whyNot =
    pending.stage !== 'open'
      ? 'The pending changes must be settled first.'
      : entity
        ? whyNotEdit(persona, info, entity)
        : whyNotCreate(persona, info, undefined)

  async function add(): Promise<void> {
    const { values, errors: found } = changesIn(info.properties, initial, fields)
    const entryNow = (): Promise<Entry> =>
      rebased(reader, { key, info, target, fields, values: Object.fromEntries(values) })
    const check = async (): Promise<readonly Problem[]> => {
      const next = await entryNow()
      return problemsOf(client, pending.including(next), next)
    }
    if (entity && values.size + found.size === 0) {
      pending.set(pending.entries.filter((each) => each.key !== key))
      return leave()
    }
    // A required list that was left alone is an empty one.
    for (const { code, path: [name] = [] } of await check())
      if (
        code === 'MissingRequiredProperty' &&
        info.properties.some((each) => each.name === name && each.maxLength !== null)
      )
        values.set(String(name), [])
    for (const problem of await check()) {
      const name = String(problem.path?.[0] ?? GENERAL)
      if (!found.has(name)) found.set(name, explainProblem(problem))
    }
    setChecked(fields)
    setErrors(found)
    if (found.size > 0) return
    pending.set(pending.including(await entryNow()))
    leave()
  }
  const onSubmit = (event: Event): void => {
    event.preventDefault()
    add().catch((error: unknown) => setErrors(new Map([[GENERAL, explain(error)]])))
  }
  return (
    <form ref={form} onSubmit={onSubmit}>
      <a class="small" href={linkTo('class', info.id)}>
        {info.name}
      </a>
      <h1>{entity ? `Edit ${nameOf(info, entity)}` : `New ${info.name}`}</h1>
      <div class="card fields">
        {info.properties.map((property) => (
          <Field
            key={property.id}
            property={property}
            owner={entity?.controller ?? persona}
            cells={fields.get(property.name) ?? []}
            error={
              fields.get(property.name) === checked.get(property.name) ? errors.get(property.name) : undefined
            }
            whyNot={whyNotSet(persona, info, entity, property)}
            onChange={(cells) => setFields((before) => new Map(before).set(property.name, cells))}
          />
        ))}
      </div>
      {errors.has(GENERAL) && (
        <p class="notice bad" role="alert">
          {errors.get(GENERAL)}
        </p>
      )}
      <div class="row">
        <button class="primary" disabled={whyNot !== undefined}>
          Add to pending changes
        </button>
        <a href={back} onClick={leave}>
          Cancel
        </a>
      </div>
      {whyNot && <p class="soft small">{whyNot}</p>}
    </form>
  )
}

export function EditPage({ id }: { id: bigint }): VNode {
  const studio = useStudio()
  const { value: entity, error } = useLoaded(() => studio.reader.entity(id), [id])
  const info = entity && studio.classNamed(entity.className)
  if (entity && info) return <EntityForm info={info} entity={entity} entry={studio.pending.editOf(id)} />
  return (
    <p class="soft">{error ? explain(error) : entity === null ? `There is no entity ${id}.` : 'Loading…'}</p>
  )
}
