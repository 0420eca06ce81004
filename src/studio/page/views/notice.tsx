import type { VNode } from 'preact'
import { useStudio } from '../hooks.js'
import { explain } from '../wording.js'

/** Stands for what has not come: while it loads, or with why it did not. */
export function Awaited({ error }: { error: unknown }): VNode {
  const { isOnline } = useStudio()
  if (error === undefined || !isOnline) return <p class="soft">Loading…</p>
  return (
    <p class="notice bad" role="alert">
      {explain(error)}
    </p>
  )
}

/** What concerns the whole studio. It stays in sight wherever the page is scrolled. */
export function Notices(): VNode {
  const studio = useStudio()
  const { isOnline, notice, pending } = studio
  const { trouble } = pending.stored ?? {}
  return (
    <div class="notices" role="status">
      {!isOnline && (
        <p class="notice waiting">
          The node does not answer. Your work is kept, and the page goes on when it is back.
        </p>
      )}
      {trouble && <p class="notice waiting">{trouble} What you do now lasts only as long as this page.</p>}
      {notice && (
        <p class={`notice spread ${notice.tone}`}>
          {notice.text}
          <button class="quiet" onClick={() => studio.tell(undefined)}>
            Dismiss
          </button>
        </p>
      )}
    </div>
  )
}
