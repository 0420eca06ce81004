import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { invalid } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import type { ClassDefinition } from '../../model/definitions.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { runAction, type Action } from '../write/action.js'
import { plannedFrom, type Write } from '../write/plan.js'
import { addingSchema, creating, settingLimits, settingPermissions } from './class-calls.js'
import { consequencesFor, planDeployment, type DeployPlan, type DeployStep } from './deploy-plan.js'

export interface DeployOptions extends SubmitOptions {
  /** Gives the plan and sends nothing. With a signer, the plan is also checked against limits and roles. */
  dryRun?: boolean | undefined
  /** Awaited before anything is sent. Throw to stop. */
  onPlan?: ((plan: Omit<DeployPlan, 'fee'>) => void | Promise<void>) | undefined
  /** Called after each step that was sent. */
  onStep?: ((step: DeployStep) => void) | undefined
}

function writeFor(step: DeployStep, following: Write[]): Write {
  if (step.action === 'setClassPermissions') return settingPermissions(step.className, step.permissions)
  if (step.action === 'setClassLimits') return settingLimits(step.className, step.limits)
  if (step.action === 'createClass')
    return creating(step.className, step.settings, (_, writes) => following.push(...writes))
  return addingSchema(step.className, step.existing, step.added)
}

/**
 * Groups the steps that can be in flight together. A schema names classes by id and earlier properties by position,
 * and a competing write can change both until they are in a block. So it waits for the classes, and for
 * the schema before it in its own class.
 */
function inRounds(steps: readonly DeployStep[]): DeployStep[][] {
  const rounds: DeployStep[][] = [[], []]
  const schemasSoFar = new Map<string, number>()
  for (const step of steps) {
    const earlier = schemasSoFar.get(step.className) ?? 0
    const round = { createClass: 0, addSchema: earlier + 1, setClassPermissions: 1, setClassLimits: 1 }[
      step.action
    ]
    if (step.action === 'addSchema') schemasSoFar.set(step.className, earlier + 1)
    rounds[round] = [...(rounds[round] ?? []), step]
  }
  return rounds
}

async function planWithWarnings(
  reader: DirectoryReader,
  classes: readonly ClassDefinition[],
): Promise<Omit<DeployPlan, 'fee'>> {
  const catalog = await reader.catalog()
  const plan = { ...planDeployment(classes, catalog, reader.rules), warnings: [] as string[], affected: 0 }
  for (const definition of classes) {
    const known = catalog.find(definition.name)
    const effect = known && (await consequencesFor(reader, definition, known))
    plan.warnings.push(...(effect?.warnings ?? []))
    plan.affected += effect?.affected ?? 0
  }
  return plan
}

export async function deploy(
  context: ClientContext,
  { onStep, onPlan, ...options }: DeployOptions = {},
): Promise<DeployPlan> {
  checkWriteOptions('deploy', options, [...WRITE_OPTIONS, 'onStep', 'onPlan'])
  const { model, signer } = context.options
  if (!model) throw invalid('ModelRequired', 'deploy', 'pass a model to createClient')
  const plan = await planWithWarnings(
    await context.reader({ timeout: options.timeout, signal: options.signal }),
    model.classes,
  )
  await onPlan?.(plan)
  if (!signer && (options.dryRun || plan.steps.length === 0)) return { ...plan, fee: 0n }
  const taken: DeployStep[] = []
  const action: Action = {
    advice: () => `${taken.length} of ${plan.steps.length} steps are done, and deploying again does the rest`,
    async run(runner) {
      const reader = await runner.read()
      const following: Write[] = []
      const reporting = (step: DeployStep): Write => {
        const write = writeFor(step, following)
        const onReceipt: Write['onReceipt'] = (receipt) => {
          write.onReceipt?.(receipt)
          if (runner.isSimulation) return
          taken.push(step)
          onStep?.(step)
        }
        return { ...write, onReceipt }
      }
      const { steps } = planDeployment(model.classes, await reader.catalog(), reader.rules)
      for (const round of inRounds(steps))
        await runner.send(plannedFrom(reader, [...following.splice(0), ...round.map(reporting)]))
    },
  }
  const { fee } = await runAction(context, action, options)
  return { ...plan, steps: options.dryRun ? plan.steps : taken, fee }
}
