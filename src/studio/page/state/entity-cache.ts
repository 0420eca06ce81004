import type { Client, Entity } from 'content-directory-sdk'

const IDS_PER_QUERY = 1000

/** The entities that links name, at one moment. Those asked for together are fetched together. */
export class EntityCache {
  private readonly entities = new Map<bigint, Promise<Entity | undefined>>()
  private readonly gathering = new Map<string, { ids: bigint[]; found: Promise<Entity[]> }>()

  constructor(private readonly client: Client) {}

  get(className: string, id: bigint): Promise<Entity | undefined> {
    const entity = this.entities.get(id) ?? this.fetch(className, id)
    this.entities.set(id, entity)
    return entity
  }

  private async fetch(className: string, id: bigint): Promise<Entity | undefined> {
    let group = this.gathering.get(className)
    if (!group || group.ids.length === IDS_PER_QUERY) {
      const ids: bigint[] = []
      const found = new Promise((resolve) => setTimeout(resolve)).then(async () => {
        this.gathering.delete(className)
        return (await this.client.query(className, { where: { $id: { in: ids } }, limit: IDS_PER_QUERY }))
          .items
      })
      this.gathering.set(className, (group = { ids, found }))
    }
    group.ids.push(id)
    return (await group.found).find((entity) => entity.id === id)
  }
}
