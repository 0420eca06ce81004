import type { Step } from '../../batch/steps.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import { DirectoryError } from '../../errors/errors.js'
import { sameController } from '../../executor/access.js'
import type { ClientContext } from '../context.js'
import { describeHolder, type Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { buildSteps, type Build } from '../write/built-batch.js'
import type { Receipt } from '../write/receipt.js'
import { combined } from '../write/runner.js'
import { check } from '../write/write.js'

/** What an action on many entities says besides its counts. */
export interface EditReport {
  /** Those that were left as they were, and why. */
  readonly skipped: readonly { readonly id: bigint; readonly reason: string }[]
  /** Present if the chain could not guard a batch, and another write came between. */
  readonly warnings?: Receipt['warnings']
  readonly overwritten?: Receipt['overwritten']
}

const ENTITIES_PER_BATCH = 250

/** How many entities go in a batch with room for so many operations. Each may take two. */
export const pageSizeFor = (room: number): number => Math.max(Math.min(ENTITIES_PER_BATCH, room >> 1), 1)

/** One persona's edits of many entities, less those that it may not change. */
export class Editor {
  readonly skipped = new Map<bigint, string>()

  constructor(
    private readonly context: ClientContext,
    private readonly persona: Persona,
    readonly place: string,
  ) {}

  mayEdit(id: bigint, { entity_permissions: { controller, frozen } }: EntityRecord): boolean {
    const isForeign = this.persona.type !== 'Curator' && !sameController(controller, this.persona)
    if (isForeign) this.skipped.set(id, `it is controlled by ${describeHolder(controller)}`)
    else if (frozen) this.skipped.set(id, 'it is frozen')
    return !isForeign && !frozen
  }

  build(reader: DirectoryReader, steps: readonly Step[]): Promise<Build> {
    return buildSteps(reader, steps, this.persona, this.context.backend.maxCallBytes)
  }

  async check(reader: DirectoryReader, steps: readonly Step[]): Promise<void> {
    await check(reader, this.context.signer().address, this.place, await this.build(reader, steps))
  }

  /** Leaves out what a lock forbids, and names the entity in any other refusal. */
  async allowed<Edit extends { readonly entity: { readonly id: bigint } }>(
    reader: DirectoryReader,
    edits: readonly Edit[],
    stepsOf: (edits: readonly Edit[]) => Step[],
  ): Promise<readonly Edit[]> {
    const [first, ...others] = edits
    try {
      if (first) await this.check(reader, stepsOf(edits))
      return edits
    } catch (error) {
      if (!(error instanceof DirectoryError) || !first || error.code === 'BatchTooLarge') throw error
      const half = edits.length >> 1
      if (others.length > 0)
        return [
          ...(await this.allowed(reader, edits.slice(0, half), stepsOf)),
          ...(await this.allowed(reader, edits.slice(half), stepsOf)),
        ]
      if (error.code !== 'ClassPropertyTypeLockedForGivenActor')
        throw Object.assign(error, { message: `entity ${first.entity.id}: ${error.message}` })
      this.skipped.set(first.entity.id, error.summary)
      return []
    }
  }

  report(receipts: readonly Receipt[]): EditReport {
    const { warnings = [], overwritten } = receipts.length > 0 ? combined(receipts) : {}
    return {
      skipped: [...this.skipped].map(([id, reason]) => ({ id, reason })),
      ...(warnings.length > 0 && { warnings }),
      ...(overwritten && { overwritten }),
    }
  }
}
