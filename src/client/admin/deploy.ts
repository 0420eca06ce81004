import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { invalid } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { ClientContext } from '../context.js'
import { totalFee } from '../write/receipt.js'
import { plannedFrom, run, type Action, type Move } from '../write/runner.js'
import { addingSchema, creating, settingPermissions } from './class-calls.js'
import { planDeployment, type DeployPlan, type DeployStep } from './deploy-plan.js'

export interface DeployOptions extends SubmitOptions {
  /** Gives the plan and sends nothing. With a signer, the plan is also checked against limits and roles. */
  dryRun?: boolean | undefined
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

export async function deploy(
  context: ClientContext,
  { onStep, ...options }: DeployOptions = {},
): Promise<DeployPlan> {
  warnOfUnknownOptions('deploy', options, [...WRITE_OPTIONS, 'onStep'])
  const { model, signer } = context.options
  if (!model) throw invalid('ModelRequired', 'deploy', 'pass a model to createClient')
  const plan = planDeployment(
    model.classes,
    await (await context.reader({ timeout: options.timeout, signal: options.signal })).catalog(),
  )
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
      for (const wave of wavesOf(planDeployment(model.classes, await reader.catalog()).steps))
        yield plannedFrom(reader, [...following.splice(0), ...wave.map(moveAt)])
    },
  }
  const fee = totalFee(await run(context, action, options))
  return { ...plan, steps: options.dryRun ? plan.steps : taken, fee }
}
