import type { Controller, Entity } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { mayTakeDown } from '../../abilities.js'
import { useLoaded, useStudio } from '../../hooks.js'
import { linkTo, useRoute } from '../../routes.js'
import { takeDown } from '../../tasks/entities.js'
import { holderName, isText, nameOf, shortened } from '../../wording.js'
import { TaskButton } from '../actions.js'
import { pictureOf, Thumbnail } from '../file-value.js'
import { mayOpen } from '../navigation.js'
import { Awaited } from '../notice.js'
import { Pager } from '../pager.js'
import { Rows, type Row } from './parts.js'

const PAGE_SIZE = 20
const EXCERPT_LETTERS = 200

/** The newest entities of all classes. Ids are given out in order, so the newest have the highest. */
export function Newest({ owner }: { owner?: Controller }): VNode {
  const studio = useStudio()
  const { reads, classes, cache, persona } = studio
  const after = useRoute().choices.getAll('after').at(-1)
  const { value: page, error } = useLoaded(
    async (signal) => {
      const where = { $controller: owner, $id: after === undefined ? undefined : { lt: after } }
      const query = { where, orderBy: { $id: 'desc' }, limit: PAGE_SIZE + 1 } as const
      const pages = await Promise.all(
        classes
          .filter(({ entityCount }) => entityCount > 0n)
          .map(({ name }) => reads.query(name, query, signal)),
      )
      const all = pages.flatMap(({ items }) => items).sort((a, b) => Number(b.id - a.id))
      return {
        after,
        items: all.slice(0, PAGE_SIZE),
        next: all.length > PAGE_SIZE ? String(all[PAGE_SIZE - 1]?.id) : null,
      }
    },
    [cache, after],
  )
  if (!page) return <Awaited error={error} />

  function rowOf(entity: Entity): Row {
    const { id, className, controller, values } = entity
    const info = studio.classNamed(className)
    const name = nameOf(info, entity)
    const texts = (info?.properties ?? [])
      .filter(isText)
      .map((property) => String(values[property.name] ?? ''))
    const [longest = ''] = texts.filter((text) => text !== name).sort((a, b) => b.length - a.length)
    const isLinked = controller.type === 'Member' && !owner && mayOpen(studio, 'member')
    return {
      key: String(id),
      content: (
        <div class="post">
          <Thumbnail file={pictureOf(info, entity)} />
          <div>
            <a href={linkTo('entity', id)}>
              <bdi>{name}</bdi>
            </a>
            <p>
              <bdi>{shortened(longest, EXCERPT_LETTERS)}</bdi>
            </p>
          </div>
        </div>
      ),
      detail: (
        <>
          {className} {String(id)}, of{' '}
          {isLinked ? (
            <a href={linkTo('member', controller.value)}>{holderName(controller)}</a>
          ) : (
            holderName(controller)
          )}
        </>
      ),
      actions: info && mayTakeDown(persona, info) && (
        <TaskButton label="Take down" of={name} task={takeDown(info, entity)} />
      ),
    }
  }
  const isCurrent = page.after === after
  return (
    <>
      <Rows rows={page.items.map(rowOf)} empty="There is nothing here." />
      <Pager next={isCurrent ? page.next : undefined} isEmpty={isCurrent && page.items.length === 0} />
    </>
  )
}
