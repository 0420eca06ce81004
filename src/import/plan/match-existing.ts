import type { Path } from '../../batch/value-compiler.js'
import type { Hex } from '../../codec/bytes.js'
import { printable } from '../../errors/wording.js'
import { Fate } from './nodes.js'
import type { Planning } from './planning.js'

const PAGE = 1000

/** Pairs nodes with the entities that already have their unique values. */
export class Matches {
  /** For each matched node, the property that matched. */
  readonly matchedBy = new Map<number, string>()
  private readonly taken = new Map<bigint, number>()

  constructor(private readonly planning: Planning) {}

  /** For every unique value that is no reference. */
  async findAll(): Promise<void> {
    const { catalog, inventory, nodes } = this.planning
    for (const [classId, columns] of inventory.uniques) {
      if (
        (await (await this.planning.reading()).get('ClassById', [classId]))?.current_number_of_entities === 0n
      )
        continue
      for (const [propertyId, owners] of columns) {
        const name = catalog.withId(classId)?.properties[propertyId]?.name ?? ''
        const page: [Hex, number][] = []
        const flush = async (): Promise<void> => {
          const reading = await this.planning.reading()
          await reading.owners.load(page.map(([hash]) => ({ classId, propertyId, hash })))
          for (const [hash, node] of page.splice(0))
            this.add(node, reading.owners.peek({ classId, propertyId, hash }), name, [name])
        }
        for (const entry of owners)
          if (nodes.fate(entry[1]) !== Fate.Done && page.push(entry) === PAGE) await flush()
        if (page.length > 0) await flush()
      }
    }
  }

  add(node: number, id: bigint | null | undefined, property: string, path: Path): void {
    const { inventory, nodes } = this.planning
    const known = nodes.id(node)
    if (id === null || id === undefined || id === known) return
    const refuse = (message: string): void =>
      inventory.refuse(node, path, { code: 'PropertyValueShouldBeUnique', message })
    const rival = this.taken.get(id)
    if (known !== undefined)
      return refuse(
        printable(
          `belongs to entity ${id}, but this row is entity ${known}${this.matchedBy.has(node) ? ` by its ${this.matchedBy.get(node)}` : ''}`,
        ),
      )
    if (rival !== undefined)
      return refuse(`belongs to entity ${id}, which ${inventory.placeOf(rival)} also describes`)
    this.taken.set(id, node)
    this.matchedBy.set(node, property)
    nodes.setId(node, id)
  }
}
