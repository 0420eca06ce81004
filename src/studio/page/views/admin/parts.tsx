import type { ComponentChildren, VNode } from 'preact'

export function Section({
  title,
  action,
  children,
}: {
  title: string
  action?: ComponentChildren
  children: ComponentChildren
}): VNode {
  return (
    <section>
      <div class="spread">
        <h2>{title}</h2>
        {action}
      </div>
      {children}
    </section>
  )
}

export function Facts({
  facts,
}: {
  facts: readonly (readonly [label: string, value: ComponentChildren])[]
}): VNode {
  return (
    <dl class="card">
      {facts.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}

export interface Row {
  readonly key: string
  readonly content: ComponentChildren
  readonly detail?: ComponentChildren
  readonly actions?: ComponentChildren
}

/** Rows that wrap at a phone's width, where a table would hide its buttons. */
export function Rows({ rows, empty }: { rows: readonly Row[]; empty: string }): VNode {
  if (rows.length === 0) return <p class="card empty soft">{empty}</p>
  return (
    <ul class="card rows">
      {rows.map(({ key, content, detail, actions }) => (
        <li key={key}>
          <div>
            {content}
            {detail && <p class="soft small">{detail}</p>}
          </div>
          {actions && <div class="row">{actions}</div>}
        </li>
      ))}
    </ul>
  )
}

export const Address = ({ address }: { address: string }): VNode => <code class="address">{address}</code>
