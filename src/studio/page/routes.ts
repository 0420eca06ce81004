import { useEffect, useState } from 'preact/hooks'

// The address is a view's only state, so copying it, reloading and going back all give the same view.

/** Each of these has a number: of a class, an entity, a pending entry or a member. */
type NumberedView = 'class' | 'new' | 'settings' | 'entity' | 'edit' | 'pending' | 'member'
type PlainView = 'overview' | 'people' | 'curators' | 'moderation' | 'council'
export type View = NumberedView | PlainView

export interface Route {
  readonly view: View
  readonly id: bigint
  /** The address without its choices. */
  readonly place: string
  readonly choices: URLSearchParams
}

const NUMBERED = /^#\/(class|new|settings|entity|edit|pending|member)\/(\d{1,19})$/
const PLAIN = /^#\/(people|curators|moderation|council)$/

export const linkTo = (view: View, id?: bigint | number): string =>
  view === 'overview' ? '#/' : `#/${view}${id === undefined ? '' : `/${id}`}`

/** The latest choices of each view, so that a link to a table leads back to it as it was left. */
const latest = new Map<string, string>()

export const linkBackTo = (view: View, id?: bigint): string =>
  latest.get(linkTo(view, id)) ?? linkTo(view, id)

/** With `isSameStep`, going back passes over the address that this one replaces. */
export function visit(link: string, isSameStep = false): void {
  history[isSameStep ? 'replaceState' : 'pushState'](null, '', link)
  dispatchEvent(new HashChangeEvent('hashchange'))
}

export const go = (view: View, id?: bigint | number): void => visit(linkTo(view, id))

function routeOf(hash: string): Route {
  const [path = '', query] = hash.split(/\?(.*)/s)
  const [, view = 'overview', id] = NUMBERED.exec(path) ?? PLAIN.exec(path) ?? []
  return {
    view: view as View,
    id: BigInt(id ?? 0),
    place: view === 'overview' ? '#/' : path,
    choices: new URLSearchParams(query),
  }
}

/** Changes some choices of the current view. An empty one leaves the address. */
export function choose(
  changes: Readonly<Record<string, string | readonly string[]>>,
  isSameStep = false,
): void {
  const { place, choices } = routeOf(location.hash)
  for (const [name, values] of Object.entries(changes)) {
    choices.delete(name)
    for (const value of [values].flat().filter(Boolean)) choices.append(name, value)
  }
  visit(choices.size > 0 ? `${place}?${choices}` : place, isSameStep)
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash)
  useEffect(() => {
    const update = (): void => setHash(location.hash)
    addEventListener('hashchange', update)
    update()
    return () => removeEventListener('hashchange', update)
  }, [])
  const route = routeOf(hash)
  latest.set(route.place, hash)
  return route
}
