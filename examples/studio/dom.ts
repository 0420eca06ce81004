/** Children that are strings become text nodes, so content can never become markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}

export const byId = <Type extends HTMLElement = HTMLElement>(id: string): Type =>
  document.getElementById(id) as Type

export function say(id: string, text: string, className = ''): void {
  Object.assign(byId(id), { textContent: text, className })
}

/** For event handlers: a failure is shown, not lost. */
export function attempt(action: () => Promise<unknown>): void {
  action().catch((error: unknown) =>
    say('notice', error instanceof Error ? error.message : String(error), 'error'),
  )
}
