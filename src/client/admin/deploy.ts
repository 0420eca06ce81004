import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { invalid } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { ClassDefinition } from '../../model/definitions.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { totalFee } from '../write/receipt.js'
import { plannedFrom, run, type Action, type Move } from '../write/runner.js'
import { addingSchema, creating, settingPermissions } from './class-calls.js'
import { consequencesFor, planDeployment, type DeployPlan, type DeployStep } from './deploy-plan.js'

export interface DeployOptions extends SubmitOptions {
  /** Gives the plan and sends nothing. With a signer, the plan is also checked against limits and roles. */
  dryRun?: boolean | undefined
  /** Awaited before anything is sent. Throw to stop. */
  onPlan?: ((plan: Omit<DeployPlan, 'fee'>) => void | Promise<void>) | undefined
  /** Called after each step that was sent. */
  onStep?: ((step: DeployStep) => void) | undefined
}

function moveFor(step: DeployStep, following: Move[]): Move {
  if (step.action === 'setClassPermissions') return settingPermissions(step.className, step.permissions)
  if (step.action === 'createClass')
    return creating(step.className, step.settings, (_, moves) => following.push(...moves))
  return addingSchema(step.className, step.existing, step.added)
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
  warnOfUnknownOptions('deploy', options, [...WRITE_OPTIONS, 'onStep', 'onPlan'])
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
    async *waves({ read, isRehearsal }) {
      const reader = await read()
      const following: Move[] = []
      const moveAt = (step: DeployStep): Move => {
        const move = moveFor(step, following)
        return {
          ...move,
          onReceipt(receipt) {
            move.onReceipt?.(receipt)
            if (!isRehearsal && taken.push(step)) onStep?.(step)
          },
        }
      }
      for (const wave of wavesOf(planDeployment(model.classes, await reader.catalog(), reader.rules).steps))
        yield plannedFrom(reader, [...following.splice(0), ...wave.map(moveAt)])
    },
  }
  const fee = totalFee(await run(context, action, options))
  return { ...plan, steps: options.dryRun ? plan.steps : taken, fee }
}
