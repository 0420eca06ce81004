import { useEffect, useState } from 'preact/hooks'

/** Each view but the diagram has a number: of a class, an entity or a pending entry. */
export type View = 'class' | 'new' | 'entity' | 'edit' | 'pending'

export const linkTo = (view: View, id: bigint | number): string => `#/${view}/${id}`

export const go = (view: View, id: bigint | number): void => void (location.hash = linkTo(view, id))

export function useRoute(): { view: View; id: bigint } | undefined {
  const [hash, setHash] = useState(location.hash)
  useEffect(() => {
    const update = (): void => setHash(location.hash)
    addEventListener('hashchange', update)
    update()
    return () => removeEventListener('hashchange', update)
  }, [])
  const [, view, id] = /^#\/(class|new|entity|edit|pending)\/(\d{1,19})$/.exec(hash) ?? []
  return id ? { view: view as View, id: BigInt(id) } : undefined
}
