import { SaxesParser } from 'saxes'

export type Attributes = Readonly<Record<string, string | undefined>>

export interface XmlVisitor {
  open?(name: string, attributes: Attributes, parent: string | undefined): void
  /** With the element's own text. */
  close?(name: string, text: string, parent: string | undefined): void
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1)

/** Visits the elements of a part by their names without prefixes, since writers choose those freely. */
export function walk(part: Uint8Array | undefined, visitor: XmlVisitor): void {
  if (!part) return
  const parser = new SaxesParser({ position: false, xmlns: false })
  const open: string[] = []
  let text = ''
  parser.on('opentag', ({ name, attributes }) => {
    visitor.open?.(localName(name), attributes, open.at(-1))
    open.push(localName(name))
    text = ''
  })
  for (const event of ['text', 'cdata'] as const) parser.on(event, (more) => (text += more))
  parser.on('closetag', () => {
    const name = open.pop() ?? ''
    visitor.close?.(name, text, open.at(-1))
    text = ''
  })
  parser.write(new TextDecoder(part[0] === 0xff ? 'utf-16le' : 'utf-8').decode(part)).close()
}

export const relationshipId = (attributes: Attributes): string =>
  Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1] ?? ''

/** A workbook writes characters that XML cannot hold as `_x000D_`. */
export const unescaped = (text: string): string =>
  text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
