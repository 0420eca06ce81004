import type { ArgsOf } from '../../codec/pallet/calls.js'
import type {
  Class,
  EntityController,
  EntityCreationVoucher,
  GeneralLimits,
} from '../../codec/pallet/records.js'
import { HARD_BOUNDS } from '../../codec/rules.js'
import { ensureLead } from '../access.js'
import { ensure, knownClass, limitsOf, wrap64, type Context } from '../context.js'

export function defaultVoucher(record: Class): EntityCreationVoucher {
  return { maximum_entities_count: record.default_entity_creation_voucher_upper_bound, entities_created: 0n }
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
