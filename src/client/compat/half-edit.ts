import { copyValues, type RawValues, type Step } from '../../batch/steps.js'
import { DispatchError, ValidationError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'

/**
 * A batch failed after the first of an entity's steps, so mapping the entity again would change its values twice.
 * Gives the remaining steps if they pass `check`, and otherwise a step that puts the old values back.
 */
export async function planRepair(
  steps: readonly Step[],
  oldValues: RawValues,
  check: (steps: readonly Step[]) => Promise<unknown>,
): Promise<{ steps: readonly Step[]; isFinished: boolean }> {
  const rest = steps.slice(1)
  try {
    await check(rest)
    return { steps: rest, isFinished: true }
  } catch (error) {
    if (!(error instanceof DispatchError || error instanceof ValidationError)) throw error
  }
  const { className, target, values } = present(steps[0], "an edit's first step")
  const before = Object.fromEntries(Object.keys(values ?? {}).map((name) => [name, oldValues[name]]))
  const undo: Step = { kind: 'update', className, target, values: copyValues(before, () => className) }
  return { steps: [undo], isFinished: false }
}
