import { invalid } from '../errors/errors.js'
import type { SubmitOptions } from './backend.js'
import { addSchema } from './class-calls.js'
import { planDeployment, type DeployPlan, type DeployStep } from './deploy-plan.js'
import { LeadCalls } from './lead.js'
import { rehearsalBackend } from './rehearsal.js'
import { Session } from './session.js'
import { afterwards } from './write.js'

export interface DeployOptions extends SubmitOptions {
  /** Gives the plan and sends nothing. With a signer, the plan is also checked against limits and roles. */
  dryRun?: boolean | undefined
  /** Called after each step that was sent. */
  onStep?: ((step: DeployStep) => void) | undefined
}

function perform(session: Session, step: DeployStep, options: SubmitOptions): Promise<unknown> {
  if (step.action === 'addSchema')
    return addSchema(session, step.className, step.existing, step.added, options)
  const lead = new LeadCalls(session)
  return step.action === 'createClass'
    ? lead.createClass(step.className, step.settings, options)
    : lead.setClassPermissions(step.className, step.permissions, options)
}

export async function deploy(
  session: Session,
  { dryRun, onStep, ...options }: DeployOptions = {},
): Promise<DeployPlan> {
  const { model, signer } = session.options
  if (!model) throw invalid('ModelRequired', 'deploy', 'pass a model to createClient')
  const rehearsal = new Session({
    ...session.options,
    backend: await rehearsalBackend(session.backend, session.settings(options)),
  })
  const plan = planDeployment(model.classes, await (await rehearsal.reading()).catalog())
  // Classes can never be removed, so nothing is sent until every step is known to pass.
  if (signer || !dryRun) for (const step of plan.steps) await perform(rehearsal, step, {})
  if (dryRun) return plan
  for (const [done, step] of plan.steps.entries()) {
    await afterwards(
      `${done} of ${plan.steps.length} steps are done, and deploying again does the rest`,
      () => perform(session, step, options),
    )
    onStep?.(step)
  }
  return plan
}
