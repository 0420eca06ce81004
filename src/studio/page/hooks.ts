import { createContext } from 'preact'
import { useContext, useEffect, useState } from 'preact/hooks'
import type { Studio } from './state/studio.js'

export const StudioContext = createContext<Studio | undefined>(undefined)

/** The studio's state. The component is drawn again when that changes. */
export function useStudio(): Studio {
  const studio = useContext(StudioContext) as Studio
  const [, setRevision] = useState(studio.revision)
  useEffect(() => {
    setRevision(studio.revision)
    return studio.listen(setRevision)
  }, [studio])
  return studio
}

export interface Loaded<T> {
  readonly value?: T
  readonly error?: unknown
}

/** Loads whenever an input changes. The last value stays until the next has come, and an outdated load is cancelled. */
export function useLoaded<T>(
  load: (signal: AbortSignal) => Promise<T>,
  inputs: readonly unknown[],
): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({})
  useEffect(() => {
    const stopping = new AbortController()
    const { signal } = stopping
    load(signal).then(
      (value) => signal.aborted || setLoaded({ value }),
      (error: unknown) => signal.aborted || setLoaded({ error }),
    )
    return () => stopping.abort()
  }, inputs)
  return loaded
}

const TYPING_PAUSE = 200

/** A value once it has stopped changing for a moment. */
export function useSettled<T>(value: T): T {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), TYPING_PAUSE)
    return () => clearTimeout(timer)
  }, [value])
  return settled
}
