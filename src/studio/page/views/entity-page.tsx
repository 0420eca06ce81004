import type { ClassInfo, Entity, Referrer } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { mayTakeDown, whyNotDelete, whyNotEdit } from '../abilities.js'
import { useLoaded, useStudio } from '../hooks.js'
import { go, linkBackTo } from '../routes.js'
import type { Studio } from '../state/studio.js'
import { deleteEntity, freeze, takeDown, transfer } from '../tasks/entities.js'
import { holderName, nameOf } from '../wording.js'
import { Actions, type Action } from './actions.js'
import { EntityList } from './entity-list.js'
import { Heading } from './heading.js'
import { History } from './history.js'
import { Awaited } from './notice.js'
import { Value } from './value.js'

function Referrers({ entity }: { entity: Entity }): VNode {
  const { reads, cache } = useStudio()
  const { value: referrers, error } = useLoaded((signal) => reads.referrers(entity.id, signal), [cache])
  const groups = new Map<string, [Referrer, ...Referrer[]]>()
  for (const each of referrers ?? []) {
    const name = `${each.className}, by ${each.property}`
    const group = groups.get(name)
    if (group) group.push(each)
    else groups.set(name, [each])
  }
  return (
    <section>
      <h2>What refers to it</h2>
      {!referrers && <Awaited error={error} />}
      {referrers?.length === 0 && <p class="soft">Nothing does.</p>}
      {groups.size > 0 && (
        <dl class="card">
          {[...groups].map(([name, group]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>
                <EntityList className={group[0].className} ids={group.map(({ id }) => id)} />
              </dd>
            </div>
          ))}
        </dl>
      )}
    </section>
  )
}

function actionsFor(studio: Studio, info: ClassInfo, entity: Entity): Action[] {
  const { persona, isLead, moderates } = studio
  const actions: Action[] = [
    {
      label: 'Edit',
      kind: 'primary',
      whyNot: whyNotEdit(persona, info, entity),
      run: () => go('edit', entity.id),
    },
    {
      label: 'Delete',
      kind: 'danger',
      whyNot: whyNotDelete(persona, info, entity),
      run: () => studio.ask(deleteEntity(info, entity)),
    },
  ]
  if (isLead)
    actions.push(
      { label: entity.frozen ? 'Unfreeze' : 'Freeze', run: () => studio.ask(freeze(info, entity)) },
      { label: 'Transfer', run: () => studio.ask(transfer(info, entity)) },
    )
  if (moderates && mayTakeDown(persona, info))
    actions.push({
      label: 'Take down',
      kind: 'danger',
      run: () => studio.ask(takeDown(info, entity, linkBackTo('class', info.id))),
    })
  return actions
}

export function EntityPage({ id }: { id: bigint }): VNode {
  const studio = useStudio()
  const { reader, cache, pending } = studio
  const { value: entity, error } = useLoaded((signal) => reader.entity(id, { signal }), [cache])
  const info = entity && studio.classNamed(entity.className)
  if (entity === null)
    return <Heading title="No such entity" about={`There is no entity ${id}. It may have been deleted.`} />
  if (!entity || !info) return <Awaited error={error} />
  const facts = [
    `Entity ${id}`,
    `owned by ${holderName(entity.controller)}`,
    entity.frozen && 'frozen',
    !entity.referenceable && 'closed to new references',
  ]
  return (
    <>
      <Heading
        title={nameOf(info, entity)}
        parent={[info.name, linkBackTo('class', info.id)]}
        about={facts.filter(Boolean).join(' · ')}
      >
        <Actions actions={actionsFor(studio, info, entity)} />
      </Heading>
      {pending.editOf(id) && (
        <p class="notice waiting">You have a pending change to this. Below is what is saved now.</p>
      )}
      <dl class="card">
        {info.properties.map((property) => (
          <div key={property.id}>
            <dt>{property.name}</dt>
            <dd>
              <Value entity={entity} property={property} />
            </dd>
          </div>
        ))}
      </dl>
      <Referrers entity={entity} />
      <History info={info} id={id} />
    </>
  )
}
