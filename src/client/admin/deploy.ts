import type { SubmitOptions } from '../../backend/backend.js'
import { deferred } from '../../backend/deferred.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { invalid } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { ClientContext } from '../context.js'
import type { Receipt } from '../write/receipt.js'
import { afterwards, dryRunContext } from '../write/write.js'
import { addSchema } from './class-calls.js'
import { planDeployment, type DeployPlan, type DeployStep } from './deploy-plan.js'
import { LeadCalls } from './lead.js'

export interface DeployOptions extends SubmitOptions {
  /** Gives the plan and sends nothing. With a signer, the plan is also checked against limits and roles. */
  dryRun?: boolean | undefined
  /** Called after each step that was sent. */
  onStep?: ((step: DeployStep) => void) | undefined
}

function perform(context: ClientContext, step: DeployStep, options: SubmitOptions): Promise<Receipt> {
  if (step.action === 'addSchema')
    return addSchema(context, step.className, step.existing, step.added, options)
  const lead = new LeadCalls(context)
  return step.action === 'createClass'
    ? lead.createClass(step.className, step.settings, options)
    : lead.setClassPermissions(step.className, step.permissions, options)
}

/**
 * Steps that can be in flight together. A schema names classes by id and earlier properties by position,
 * and a competing write can change both until they are in a block. So it waits for the classes, and for
 * the schema before it in its own class.
 */
function wavesOf(steps: readonly DeployStep[]): DeployStep[][] {
  const waves: DeployStep[][] = [[], []]
  const schemasSoFar = new Map<string, number>()
  for (const step of steps) {
    const earlier = schemasSoFar.get(step.className) ?? 0
    const wave = { createClass: 0, addSchema: earlier + 1, setClassPermissions: 1 }[step.action]
    if (step.action === 'addSchema') schemasSoFar.set(step.className, earlier + 1)
    ;(waves[wave] ??= []).push(step)
  }
  return waves
}

/** Each step begins once the one before is signed, so that classes get their ids in the model's order. */
async function performTogether(
  context: ClientContext,
  wave: readonly DeployStep[],
  options: SubmitOptions,
  onDone: (step: DeployStep, receipt: Receipt) => void,
): Promise<void> {
  const failures: unknown[] = []
  let reported: Promise<unknown> = Promise.resolve()
  for (const step of wave) {
    if (failures.length > 0) break
    const signed = deferred<void>()
    const onStatus: SubmitOptions['onStatus'] = (status) => (signed.resolve(), options.onStatus?.(status))
    const isDone = perform(context, step, { ...options, onStatus }).catch(
      (error: unknown) => void failures.push(error),
    )
    reported = reported
      .then(() => isDone)
      .then((receipt) => receipt && onDone(step, receipt))
      .catch((error: unknown) => failures.push(error))
    await Promise.race([signed.promise, isDone])
  }
  await reported
  if (failures.length > 0) throw failures[0]
}

export async function deploy(
  context: ClientContext,
  { dryRun, onStep, ...options }: DeployOptions = {},
): Promise<DeployPlan> {
  warnOfUnknownOptions('deploy', options, [...WRITE_OPTIONS, 'onStep'])
  const { model, signer } = context.options
  if (!model) throw invalid('ModelRequired', 'deploy', 'pass a model to createClient')
  const trial = await dryRunContext(context, options)
  const plan = planDeployment(model.classes, await (await trial.reader()).catalog())
  // Classes can never be removed, so nothing is sent until every step is known to pass.
  let estimate = 0n
  if (signer || !dryRun) for (const step of plan.steps) estimate += (await perform(trial, step, {})).fee
  if (dryRun) return { ...plan, fee: estimate }
  let [done, fee] = [0, 0n]
  await afterwards(
    () => `${done} of ${plan.steps.length} steps are done, and deploying again does the rest`,
    async () => {
      for (const wave of wavesOf(plan.steps))
        await performTogether(
          context,
          wave,
          options,
          (step, receipt) => (done++, (fee += receipt.fee), onStep?.(step)),
        )
    },
  )
  return { ...plan, fee }
}
