import type { VNode } from 'preact'
import { useId } from 'preact/hooks'
import { useStudio } from '../hooks.js'
import type { Task } from '../tasks/task.js'

export interface Action {
  readonly label: string
  readonly kind?: 'primary' | 'danger'
  readonly whyNot?: string | undefined
  readonly run: () => void
}

/** Buttons, with the reasons beside them for those that may not be used. */
export function Actions({ actions }: { actions: readonly Action[] }): VNode {
  const id = useId()
  const reasons = [...new Set(actions.flatMap(({ whyNot }) => whyNot ?? []))]
  return (
    <div class="actions">
      <div class="row">
        {actions.map(({ label, kind, whyNot, run }) => (
          <button class={kind} disabled={whyNot !== undefined} aria-describedby={whyNot && id} onClick={run}>
            {label}
          </button>
        ))}
      </div>
      {reasons.length > 0 && (
        <p id={id} class="soft small">
          {reasons.join(' ')}
        </p>
      )}
    </div>
  )
}

interface TaskButtonProps {
  readonly label: string
  /** For a button in a row of like ones: what it acts on. */
  readonly of?: string
  readonly task: Task
}

/** Opens a task's dialog. */
export function TaskButton({ label, of, task }: TaskButtonProps): VNode {
  const studio = useStudio()
  const kinds = [of !== undefined && 'quiet', task.isDanger && 'danger']
  return (
    <button
      class={kinds.filter(Boolean).join(' ')}
      aria-label={of && `${label} ${of}`}
      onClick={() => studio.ask(task)}
    >
      {label}
    </button>
  )
}
