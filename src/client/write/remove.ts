import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import { printable } from '../../errors/wording.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { runAction } from './action.js'
import { Cascade } from './cascade.js'
import { heldTo, type ExpectedPlan, type Touched } from './expected.js'
import { linkSource } from './links.js'
import { combined, eventOf, extended, type Receipt } from './receipt.js'
import type { Write } from './plan.js'
import { planRemoval, type RemovalPlan } from './removal-plan.js'
import { write } from './transact.js'

export interface RemoveOptions extends SubmitOptions {
  persona?: Persona | undefined
  /** Also removes what requires the entity, and takes it out of optional references and vectors. */
  cascade?: boolean | undefined
  /** The result of a dry run. If a cascade would now touch anything more, it fails as `PlanChanged`. */
  expect?: ExpectedPlan | undefined
}

/** The receipt of the last transaction, which removes the entity itself, with all that was done. */
export interface Removal extends Receipt, Touched {}

export async function remove(
  context: ClientContext,
  className: string,
  target: unknown,
  given: RemoveOptions = {},
): Promise<Removal> {
  const { persona: chosen, cascade, expect, ...options } = given
  const place = `remove ${printable(String(className))}`
  const actor = context.persona(chosen)
  const ownOptions = ['persona', 'cascade', 'expect']
  if (cascade) {
    checkWriteOptions(place, options, [...WRITE_OPTIONS, ...ownOptions])
    const check = heldTo(expect, place)
    const planCascade = async (reader: DirectoryReader): Promise<RemovalPlan> => {
      const root = { className, id: (await reader.target(className, target, place)).id }
      const plan = await planRemoval(root, await linkSource(context, reader, [root], options), place)
      check({ removed: plan.levels.flat(), cleared: plan.cleared })
      return plan
    }
    const action = new Cascade(context, planCascade, actor, place)
    const receipt = combined(await runAction(context, action, options))
    return extended(receipt, action.summary(receipt.dryRun ?? false))
  }
  const plan: Write['plan'] = async (reader) => ({
    call: {
      type: 'remove_entity',
      value: { actor, entity_id: (await reader.target(className, target, place)).id },
    },
  })
  const receipt = await write(context, place, options, plan, ownOptions)
  return extended(receipt, {
    removed: [{ className, id: eventOf(receipt, 'EntityRemoved').entityId }],
    cleared: [],
  })
}
