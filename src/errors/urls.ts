/**
 * The URL that a text spells, if it spells one. `URL.canParse` will not do: once Node 20 has optimised the call,
 * it refuses hosts with letters such as ü.
 */
export function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}
