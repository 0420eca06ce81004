import type { ComponentChildren, VNode } from 'preact'
import { useEffect } from 'preact/hooks'

interface Props {
  readonly title: string
  /** The page that this one is part of. */
  readonly parent?: readonly [label: string, link: string] | undefined
  readonly about?: string | undefined
  readonly children?: ComponentChildren
}

/** The top of a page, with its actions. It names the browser's tab too. */
export function Heading({ title, parent, about, children }: Props): VNode {
  useEffect(() => void (document.title = `${title} · Directory studio`), [title])
  return (
    <div class="spread heading">
      <div>
        {parent && (
          <a class="small" href={parent[1]}>
            {parent[0]}
          </a>
        )}
        <h1>{title}</h1>
        {about && <p class="soft">{about}</p>}
      </div>
      {children}
    </div>
  )
}
