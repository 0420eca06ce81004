import type { SubmitOptions } from '../../backend/backend.js'
import { invalid } from '../../errors/errors.js'
import { ClientContext } from '../context.js'
import { dryRunBackend } from '../write/dry-run-backend.js'
import { afterwards } from '../write/write.js'
import { addSchema } from './class-calls.js'
import { planDeployment, type DeployPlan, type DeployStep } from './deploy-plan.js'
import { LeadCalls } from './lead.js'

export interface DeployOptions extends SubmitOptions {
  /** Gives the plan and sends nothing. With a signer, the plan is also checked against limits and roles. */
  dryRun?: boolean | undefined
  /** Called after each step that was sent. */
  onStep?: ((step: DeployStep) => void) | undefined
}

function perform(context: ClientContext, step: DeployStep, options: SubmitOptions): Promise<unknown> {
  if (step.action === 'addSchema')
    return addSchema(context, step.className, step.existing, step.added, options)
  const lead = new LeadCalls(context)
  return step.action === 'createClass'
    ? lead.createClass(step.className, step.settings, options)
    : lead.setClassPermissions(step.className, step.permissions, options)
}

export async function deploy(
  context: ClientContext,
  { dryRun, onStep, ...options }: DeployOptions = {},
): Promise<DeployPlan> {
  const { model, signer } = context.options
  if (!model) throw invalid('ModelRequired', 'deploy', 'pass a model to createClient')
  const dryRunContext = new ClientContext({
    ...context.options,
    backend: await dryRunBackend(context.backend, context.settings(options)),
  })
  const plan = planDeployment(model.classes, await (await dryRunContext.reader()).catalog())
  // Classes can never be removed, so nothing is sent until every step is known to pass.
  if (signer || !dryRun) for (const step of plan.steps) await perform(dryRunContext, step, {})
  if (dryRun) return plan
  for (const [done, step] of plan.steps.entries()) {
    await afterwards(
      `${done} of ${plan.steps.length} steps are done, and deploying again does the rest`,
      () => perform(context, step, options),
    )
    onStep?.(step)
  }
  return plan
}
