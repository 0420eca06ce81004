import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { exceedsBytes } from '../../codec/bytes.js'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { DirectoryError, invalid } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { IdInput } from '../../model/definitions.js'
import { jsonable } from '../../model/json-values.js'
import { checkKeys } from '../../model/model.js'
import { toId } from '../../model/scalars.js'
import { ensureLead } from '../admin/roles.js'
import type { ClientContext } from '../context.js'
import { requireModeration } from '../moderation-support.js'
import { MemberCalls } from '../people/members.js'
import { describeHolder, lead, type Controller, type Persona } from '../personae.js'
import { runAction } from '../write/action.js'
import { heldTo, listSome, type ExpectedPlan } from '../write/expected.js'
import { readSettled } from '../write/runner.js'
import { TakeDownAction, type TakeDown, type TakeDownOrder, type TakeDownProgress } from './action.js'
import type { TakeDownPlan } from './plan.js'
import { controlledBy, targetsIn } from './targets.js'

export interface TakeDownOptions extends SubmitOptions {
  /** Public, and kept for good in each entity's `EntityTakenDown` event. */
  reason: string
  /** The result of a dry run. If the take-down would now touch anything more, it fails as `PlanChanged`. */
  expect?: ExpectedPlan | undefined
  /** Called after each transaction. */
  onProgress?: ((progress: TakeDownProgress) => void) | undefined
}

const OPTIONS = [...WRITE_OPTIONS, 'reason', 'expect', 'onProgress']

function checkReason(reason: unknown, place: string): void {
  if (typeof reason !== 'string' || reason.trim() === '')
    throw invalid('InvalidValue', place, "it needs a reason, such as { reason: 'spam' }")
  if (exceedsBytes(reason, FIXED_LIMITS.descriptionBytes))
    throw invalid(
      'ReasonTooLong',
      place,
      `a reason has at most ${count(FIXED_LIMITS.descriptionBytes, 'byte')}`,
    )
}

async function carryOut(
  context: ClientContext,
  order: TakeDownOrder,
  options: SubmitOptions,
): Promise<TakeDown> {
  const action = new TakeDownAction(context, order, options)
  return action.result(await runAction(context, action, options))
}

export async function takeDown(
  context: ClientContext,
  className: string,
  target: unknown,
  given: TakeDownOptions & { persona?: Persona | undefined },
): Promise<TakeDown> {
  const place = `takeDown ${printable(String(className))}`
  const { reason, expect, onProgress, persona, ...options } = given ?? {}
  // A misspelt `dryRun` or `expect` must not remove anything.
  checkKeys(place, options, [...OPTIONS, 'persona'])
  checkReason(reason, place)
  const [actor, check] = [context.persona(persona), heldTo(expect, place)]
  const reader = await readSettled(context, context.settings(options))
  requireModeration(reader.rules, 'TakeDown', place)
  const wait = { timeout: options.timeout, signal: options.signal }
  const targets = await targetsIn(context, reader, { className, target, place }, wait)
  return carryOut(context, { place, actor, reason, check, onProgress, ...targets }, options)
}

function checkOwnOnly({ removed }: TakeDownPlan, controller: Controller, place: string): void {
  const others = removed.filter(
    (each) => each.parent !== null && !sameController(each.controller, controller),
  )
  if (others.length === 0) return
  const names = listSome(
    others.map((each) => `${each.className} ${each.id} of ${describeHolder(each.controller)}`),
  )
  throw invalid(
    'PlanChanged',
    place,
    `it would also remove ${names}; to allow that, pass a dry run's result as expect`,
  )
}

export async function takeDownMember(
  context: ClientContext,
  memberId: IdInput,
  given: TakeDownOptions,
): Promise<TakeDown> {
  const place = 'takeDownMember'
  const { reason, expect, onProgress, ...options } = given ?? {}
  checkKeys(place, options, OPTIONS)
  checkReason(reason, place)
  const controller: Controller = { type: 'Member', value: toId(memberId, 'member id') }
  const isReviewed = expect !== undefined || options.dryRun
  const check = isReviewed
    ? heldTo(expect, place)
    : (plan: TakeDownPlan) => checkOwnOnly(plan, controller, place)
  const start = await context.reader({ timeout: options.timeout, signal: options.signal })
  requireModeration(start.rules, 'TakeDown', place)
  await ensureLead(context, start, place)

  // First of all, so that the member adds nothing while the rest is planned.
  const isSuspended = (await start.get('Standings', [controller.value]))?.suspension?.type === 'ByLead'
  const suspensions = isSuspended ? [] : [await new MemberCalls(context).suspend(controller.value, options)]
  try {
    const targets = await controlledBy(await readSettled(context, context.settings(options)), controller)
    const done = await carryOut(
      context,
      { place, actor: lead(), reason, check, onProgress, ...targets },
      options,
    )
    const fee = done.fee + (suspensions[0]?.fee ?? 0n)
    return jsonable({ ...done, fee, receipts: [...suspensions, ...done.receipts] })
  } catch (error) {
    if (error instanceof DirectoryError && !options.dryRun)
      error.message += ` (member ${controller.value} is suspended all the same)`
    throw error
  }
}
