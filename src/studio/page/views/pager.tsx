import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import { choose, useRoute } from '../routes.js'

interface Props {
  readonly summary?: string | undefined
  /** Where the next page begins: `null` on the last one, and `undefined` while this one loads. */
  readonly next: string | null | undefined
  /** This page has come, and has nothing on it. */
  readonly isEmpty: boolean
}

/** The address has where each page so far began, as `after`. */
export function Pager({ summary, next, isEmpty }: Props): VNode {
  const before = useRoute().choices.getAll('after')
  const goBack = (isSameStep: boolean): void => choose({ after: before.slice(0, -1) }, isSameStep)
  useEffect(() => void (isEmpty && before.length > 0 && goBack(true)), [isEmpty, before.length])
  return (
    <div class="spread pager">
      <p class="soft" role="status">
        {summary === undefined ? `Page ${before.length + 1}` : `${summary} · page ${before.length + 1}`}
      </p>
      <div class="row">
        <button aria-disabled={before.length === 0} onClick={() => before.length > 0 && goBack(false)}>
          Previous
        </button>
        <button aria-disabled={!next} onClick={() => next && choose({ after: [...before, next] })}>
          Next
        </button>
      </div>
    </div>
  )
}
