import type { VNode } from 'preact'
import { useLoaded, useStudio } from '../hooks.js'
import { distinctionOf } from '../wording.js'
import { EntityLink, Gradually } from './value.js'

/** So many are compared to tell equal names apart. Any later one shows its number. */
const MOST_COMPARED = 200

/** Links to entities of one class. Those of one name show how they differ. */
export function EntityList({ className, ids }: { className: string; ids: readonly bigint[] }): VNode {
  const studio = useStudio()
  const { value: entities = [] } = useLoaded(async () => {
    const found = await Promise.all(ids.slice(0, MOST_COMPARED).map((id) => studio.cache.get(className, id)))
    return found.filter((entity) => entity !== undefined)
  }, [studio.cache, ids.join()])
  const link = (id: bigint, index: number): VNode => {
    const entity = entities.find((each) => each.id === id)
    const distinction = entity && distinctionOf(studio.classNamed(className), entity, entities)
    return (
      <span class="chip">
        <EntityLink className={className} id={id} />
        {(distinction ?? index >= MOST_COMPARED) && (
          <span class="soft"> {[distinction, `#${id}`].filter(Boolean).join(' · ')}</span>
        )}
      </span>
    )
  }
  return <Gradually items={ids}>{link}</Gradually>
}
