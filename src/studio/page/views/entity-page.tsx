import type { Entity, Referrer } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { whyNotDelete, whyNotEdit } from '../abilities.js'
import { useLoaded, useStudio } from '../hooks.js'
import { go, linkTo } from '../routes.js'
import { explain, holderName, nameOf } from '../wording.js'
import { Actions } from './actions.js'
import { DeleteDialog } from './delete-dialog.js'
import { EntityLink, Gradually, Value } from './value.js'

function Referrers({ entity }: { entity: Entity }): VNode {
  const { reader, cache } = useStudio()
  const { value: referrers, error } = useLoaded(() => reader.referrers(entity.id), [cache])
  const groups = new Map<string, Referrer[]>()
  for (const each of referrers ?? []) {
    const name = `${each.className}, by ${each.property}`
    ;(groups.get(name) ?? groups.set(name, []).get(name))?.push(each)
  }
  return (
    <section>
      <h2>What refers to it</h2>
      {groups.size === 0 ? (
        <p class="soft">{error ? explain(error) : referrers ? 'Nothing does.' : 'Looking…'}</p>
      ) : (
        <dl class="card">
          {[...groups].map(([name, list]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>
                <Gradually items={list}>
                  {({ className, id }) => (
                    <span class="chip">
                      <EntityLink className={className} id={id} />
                    </span>
                  )}
                </Gradually>
              </dd>
            </div>
          ))}
        </dl>
      )}
    </section>
  )
}

export function EntityPage({ id }: { id: bigint }): VNode {
  const studio = useStudio()
  const { reader, cache, persona, pending } = studio
  const [isDeleting, setDeleting] = useState(false)
  const { value: entity, error } = useLoaded(() => reader.entity(id), [cache])
  const info = entity && studio.classNamed(entity.className)
  if (!entity || !info)
    return (
      <p class="soft">
        {error
          ? explain(error)
          : entity === null
            ? `There is no entity ${id}. It may have been deleted.`
            : 'Loading…'}
      </p>
    )
  const facts = [
    `Entity ${id}`,
    `owned by ${holderName(entity.controller)}`,
    entity.frozen && 'frozen',
    !entity.referenceable && 'closed to new references',
  ]
  return (
    <>
      <div class="spread">
        <div>
          <a class="small" href={linkTo('class', info.id)}>
            {info.name}
          </a>
          <h1>{nameOf(info, entity)}</h1>
          <p class="soft">{facts.filter(Boolean).join(' · ')}</p>
        </div>
        <Actions
          actions={[
            {
              label: 'Edit',
              kind: 'primary',
              whyNot: whyNotEdit(persona, info, entity),
              run: () => go('edit', id),
            },
            {
              label: 'Delete',
              kind: 'danger',
              whyNot: whyNotDelete(persona, info, entity),
              run: () => setDeleting(true),
            },
          ]}
        />
      </div>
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
      {isDeleting && <DeleteDialog info={info} entity={entity} onClose={() => setDeleting(false)} />}
    </>
  )
}
