import type { VNode } from 'preact'
import { useId } from 'preact/hooks'

interface Action {
  readonly label: string
  readonly kind?: 'primary' | 'danger'
  readonly whyNot: string | undefined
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
