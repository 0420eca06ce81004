import type { ArgsOf } from '../../codec/pallet/calls.js'
import type {
  Class,
  EntityController,
  EntityCreationVoucher,
  GeneralLimits,
} from '../../codec/pallet/records.js'
import { HARD_BOUNDS, type Rules } from '../../codec/rules.js'
import { ensureLead } from '../access.js'
import { ensure, knownClass, limitsOf, wrap64, type Context } from '../context.js'
import type { Source } from '../state/state.js'

/** What is stored for a controller that was granted no budget. */
export function defaultVoucher(
  { state, rules }: Context,
  classId: bigint,
  record: Class,
): EntityCreationVoucher {
  const first = rules.moderates ? state.get('FirstDefaultBudgets', [classId]) : undefined
  return {
    maximum_entities_count: first ?? record.default_entity_creation_voucher_upper_bound,
    entities_created: 0n,
  }
}

/**
 * What the lead has granted a controller, or else the class's default. A stored budget of the size of the first
 * default stands for the current one, unless it is pinned. So a change of the default rewrites no budget.
 */
export function budgetLimit(
  get: Source,
  { moderates }: Rules,
  keys: [bigint, EntityController],
  defaultBudget: bigint,
): bigint {
  const stored = get('EntityCreationVouchers', keys)?.maximum_entities_count
  const first = moderates ? get('FirstDefaultBudgets', [keys[0]]) : undefined
  if (stored === undefined) return defaultBudget
  return stored === first && get('PinnedBudgets', keys) === undefined ? defaultBudget : stored
}

/** Takes or gives back one slot of a controller's budget. `fallback` stands in for a missing voucher. */
export function countBudget(
  { state }: Context,
  keys: [bigint, EntityController],
  step: 1n | -1n,
  fallback: EntityCreationVoucher = { maximum_entities_count: 0n, entities_created: 0n },
): void {
  const voucher = state.get('EntityCreationVouchers', keys) ?? fallback
  state.set('EntityCreationVouchers', keys, {
    maximum_entities_count: voucher.maximum_entities_count,
    entities_created: wrap64(voucher.entities_created + step),
  })
}

export function setBudget(context: Context, args: ArgsOf<'update_entity_creation_voucher'>): void {
  const { class_id: classId, controller, maximum_entities_count } = args
  ensureLead(context)
  knownClass(context, classId)
  ensure(
    maximum_entities_count <= limitsOf(context).entities_per_controller,
    'NumberOfClassEntitiesPerActorConstraintViolated',
  )
  const before = context.state.get('EntityCreationVouchers', [classId, controller])
  const voucher = { maximum_entities_count, entities_created: before?.entities_created ?? 0n }
  context.state.set('EntityCreationVouchers', [classId, controller], voucher)
  if (context.rules.moderates) {
    const isPinned = context.state.get('FirstDefaultBudgets', [classId]) === maximum_entities_count
    context.state.set('PinnedBudgets', [classId, controller], isPinned ? null : undefined)
  }
  context.events.push({
    name: before ? 'EntityCreationVoucherUpdated' : 'EntityCreationVoucherCreated',
    controller,
    voucher,
  })
}

export function setLimits(
  { state, signer, events }: Context,
  { limits }: ArgsOf<'update_general_limits'>,
): void {
  ensure(state.get('Council', []) === signer, 'CouncilAuthFailed')
  for (const name of Object.keys(HARD_BOUNDS) as (keyof GeneralLimits)[]) {
    ensure(limits[name] <= HARD_BOUNDS[name], 'LimitExceedsHardBound')
  }
  state.set('Limits', [], limits)
  events.push({ name: 'GeneralLimitsUpdated', limits })
}
