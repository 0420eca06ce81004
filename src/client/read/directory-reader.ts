import type { OtherPallets, StateView } from '../../backend/backend.js'
import type { Facts, UniqueLookup } from '../../batch/facts.js'
import { ValueCompiler } from '../../batch/value-compiler.js'
import type { Entity } from '../../codec/pallet/values.js'
import { invalid, ValidationError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { FileDescription } from '../../model/file-values.js'
import type { ClassCache } from './class-cache.js'
import { RecordCache } from './record-cache.js'
import { UniqueOwners, type OwnerHints } from './unique-owners.js'

/** The directory at one block, by the names of its classes and properties. */
export class DirectoryReader extends RecordCache {
  readonly owners: UniqueOwners
  /** The entities that values of a write have named by a unique value. */
  readonly found = new Map<string, { lookup: UniqueLookup; id: bigint }>()
  /** The files that values of a write have named, by their place in it. */
  readonly files = new Map<string, FileDescription>()

  constructor(
    view: StateView,
    private readonly classes: ClassCache,
    hints: OwnerHints,
  ) {
    super(view)
    this.owners = new UniqueOwners(this, hints)
  }

  get pallets(): OtherPallets {
    return present(this.view.pallets, "a backend's own view")
  }

  catalog(wanted?: Iterable<string | bigint>): Promise<Catalog> {
    return this.classes.catalog(this, wanted)
  }

  async classNamed(name: string): Promise<KnownClass> {
    return (await this.catalog([name])).named(name)
  }

  /** Runs `attempt` until it asks for nothing that is not fetched yet. */
  async withFacts<T>(catalog: Catalog, attempt: (facts: Facts) => T): Promise<T> {
    for (;;) {
      const ids: bigint[] = []
      const lookups: UniqueLookup[] = []
      const result = attempt({
        rules: this.rules,
        catalog,
        noteFile: (file, place) => void this.files.set(place, file),
        entity: (id) =>
          this.holds('EntityById', [id]) ? (this.peek('EntityById', [id]) ?? null) : void ids.push(id),
        owner: (lookup) => {
          const owner = this.owners.peek(lookup)
          if (owner === undefined) lookups.push(lookup)
          else if (owner !== null) this.found.set(`${owner}/${lookup.propertyId}`, { lookup, id: owner })
          return owner
        },
      })
      if (ids.length + lookups.length === 0) return result
      await Promise.all([this.load(ids.map((id) => ['EntityById', [id]])), this.owners.load(lookups)])
    }
  }

  /** Checks values outside a batch, and throws every problem that `check` reports. */
  async checked<T>(
    className: string,
    place: string,
    check: (compiler: ValueCompiler, known: KnownClass) => T | undefined,
  ): Promise<T> {
    const catalog = await this.catalog([className])
    const known = catalog.named(className)
    const { result, problems } = await this.withFacts(catalog, (facts) => {
      const compiler = new ValueCompiler(facts, () => place)
      return { result: check(compiler, known), problems: compiler.problems }
    })
    if (problems.length > 0) throw new ValidationError(problems)
    return result as T
  }

  /** The entity that an id or `{ existing }` names, which must exist and be of the class. */
  async target(
    className: string,
    target: unknown,
    place: string,
  ): Promise<{ id: bigint; entity: Entity; known: KnownClass }> {
    const known = await this.classNamed(className)
    const id = (await this.checked(className, place, (compiler) =>
      compiler.reference(known, target, ['the target']),
    )) as bigint
    const entity = await this.get('EntityById', [id])
    if (!entity) throw invalid('EntityNotFound', place, `there is no entity ${id}`)
    checkClass(id, entity, known, place)
    return { id, entity, known }
  }
}

export function checkClass(id: bigint, entity: Entity, known: KnownClass, place: string): void {
  if (entity.class_id !== known.id)
    throw invalid('WrongClass', place, `entity ${id} is not of class ${printable(known.name)}`)
}
