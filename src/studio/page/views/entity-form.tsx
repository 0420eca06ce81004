import {
  ValidationError,
  type ClassInfo,
  type Client,
  type Entity,
  type Problem,
} from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { whyNotCreate, whyNotEdit, whyNotSet } from '../abilities.js'
import { changesIn, fieldsOf, type Cell } from '../cells.js'
import { isSameValue, newDraft } from '../drafts.js'
import { useLoaded, useStudio } from '../hooks.js'
import { linkBackTo, linkTo, visit } from '../routes.js'
import { batchOf, isEdit, rebased, type Entry, type Form } from '../state/entries.js'
import { entryOf, explain, explainProblem, nameOf } from '../wording.js'
import { Field } from './field.js'
import { Heading } from './heading.js'
import { Awaited } from './notice.js'

/** A conflict is no problem of the form: the pending changes show both values. */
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
    return error.problems.filter(
      ({ code, place }) => code !== 'EntityChanged' && [-1, entries.indexOf(entry)].includes(entryOf(place)),
    )
  }
}

/** Errors that belong to no field. */
const GENERAL = ''

interface Props {
  readonly info: ClassInfo
  readonly entity?: Entity
  readonly entry?: Entry | undefined
}

/** A form has no state of its own. It shows what was typed, or else its pending entry, or else the entity. */
function useForm({ info, entity, entry }: Props): { address: string; form: Form } {
  const { pending } = useStudio()
  const [blank] = useState(() => ({ key: Date.now(), target: newDraft(info.name) }))
  const edited = entry?.target ?? entity
  const address =
    edited && isEdit(edited)
      ? linkTo('edit', edited.id)
      : entry
        ? linkTo('pending', entry.key)
        : linkTo('new', info.id)
  const untouched = entry ?? {
    ...blank,
    ...(entity && { target: entity }),
    fields: fieldsOf(info.properties, entity),
  }
  // Once typed in, it keeps the entity that it began with, so that a change by someone else is never overwritten.
  return { address, form: pending.work.forms.get(address) ?? untouched }
}

export function EntityForm(props: Props): VNode {
  const { info, entry } = props
  const { client, reader, persona, pending, sender } = useStudio()
  const { address, form: typed } = useForm(props)
  const { key, target, fields } = typed
  const entity = isEdit(target) ? target : undefined
  const [checked, setChecked] = useState(fields)
  const [errors, setErrors] = useState<ReadonlyMap<string, string>>(new Map())
  const form = useRef<HTMLFormElement>(null)
  useLayoutEffect(() => form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus(), [errors])
  const back = entity ? linkTo('entity', entity.id) : linkBackTo('class', info.id)
  const isSaving = pending.isFixed || sender.isBusy
  const whyNotNow = isSaving ? 'The pending changes must be settled first.' : undefined
  const whyNot =
    whyNotNow ?? (entity ? whyNotEdit(persona, info, entity) : whyNotCreate(persona, info, undefined))

  function type(name: string, cells: readonly Cell[]): void {
    const before = pending.work.forms.get(address) ?? typed
    pending.keepForm(address, { key, target, fields: new Map(before.fields).set(name, cells) })
  }

  async function add(): Promise<void> {
    const { values, errors: found } = changesIn(info.properties, fieldsOf(info.properties, entity), fields)
    if (entity && values.size + found.size === 0) {
      pending.discard(key)
      return visit(back)
    }
    const now = entity && (await reader.entity(entity.id))
    const entryNow = (): Entry => {
      const next = { key, target, fields, values: Object.fromEntries(values) }
      return now ? rebased(info, next, now) : next
    }
    const check = (next = entryNow()): Promise<readonly Problem[]> =>
      problemsOf(client, pending.including(next), next)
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
    // What was typed during the check is not in the entry.
    if (found.size > 0 || !isSameValue(pending.work.forms.get(address)?.fields ?? fields, fields)) return
    pending.add(entryNow())
    sender.say(undefined)
    visit(back)
  }
  const onSubmit = (event: Event): void => {
    event.preventDefault()
    add().catch((error: unknown) => setErrors(new Map([[GENERAL, explain(error)]])))
  }
  return (
    <form ref={form} onSubmit={onSubmit}>
      <Heading
        title={entity ? `Edit ${nameOf(info, entity)}` : `New ${info.name}`}
        parent={[info.name, linkBackTo('class', info.id)]}
      />
      <div class="card fields">
        {info.properties.map((property) => (
          <Field
            key={property.id}
            property={property}
            owner={entity?.controller ?? persona}
            cells={fields.get(property.name) ?? []}
            error={
              isSameValue(fields.get(property.name), checked.get(property.name))
                ? errors.get(property.name)
                : undefined
            }
            whyNot={(entry && whyNotNow) ?? whyNotSet(persona, info, entity, property)}
            onChange={(cells) => type(property.name, cells)}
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
        <a href={back} onClick={() => pending.dropForm(key)}>
          Cancel
        </a>
      </div>
      {whyNot && <p class="soft small">{whyNot}</p>}
    </form>
  )
}

export function EditPage({ id }: { id: bigint }): VNode {
  const studio = useStudio()
  const { value: entity, error } = useLoaded(() => studio.reader.entity(id), [id, studio.cache])
  const info = entity && studio.classNamed(entity.className)
  if (entity && info) return <EntityForm info={info} entity={entity} entry={studio.pending.editOf(id)} />
  if (entity !== null) return <Awaited error={error} />
  return <Heading title="No such entity" about={`There is no entity ${id}. It may have been deleted.`} />
}
