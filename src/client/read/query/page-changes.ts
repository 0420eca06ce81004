import { isList, isRecord } from '../../../errors/guards.js'
import type { Entity } from '../../../model/infer.js'
import { jsonable } from '../../../model/json-values.js'
import type { Page } from './page.js'

/** No JSON value has a bigint. */
const isEntity = (value: unknown): value is Entity => isRecord(value) && typeof value.id === 'bigint'

/** Tells which pages of a watch differ from the last. An entity that has not changed keeps its object, at any depth. */
export class PageChanges {
  private shown = ''
  private entities = new Map<string, Entity>()

  /** Nothing if the page shows what the last one did. */
  changed(page: Page): Page | undefined {
    const text = JSON.stringify([page.items, page.next])
    if (text === this.shown) return undefined
    this.shown = text
    const [before, now] = [this.entities, new Map<string, Entity>()]
    const visited = new Map<Entity, Entity>()
    const kept = (entity: Entity): Entity => {
      const known = visited.get(entity)
      if (known) return known
      for (const [name, value] of Object.entries(entity.values)) {
        if (isEntity(value)) Object.assign(entity.values, { [name]: kept(value) })
        else if (isList(value))
          for (const [index, each] of value.entries()) if (isEntity(each)) value[index] = kept(each)
      }
      const content = JSON.stringify(entity)
      const own = before.get(content) ?? now.get(content) ?? entity
      now.set(content, own)
      visited.set(entity, own)
      return own
    }
    const items = page.items.map(kept)
    this.entities = now
    return jsonable({ ...page, items })
  }
}
