import { SaxesParser } from 'saxes'
import { printable } from '../errors/wording.js'
import { lineBreaks } from './decode-text.js'
import { MAX_ROW_BYTES, ROW_TOO_LARGE, Unreadable } from './unreadable.js'

export interface XmlElement {
  /** With its prefix. */
  readonly name: string
  readonly line: number
  readonly attributes: Readonly<Record<string, string | undefined>>
  readonly children: XmlElement[]
  text: string
}

/**
 * The elements that are `depth` below the root, one at a time. Only XML's own five entities and numbered characters
 * are expanded. Any other is refused, whatever the document declares.
 */
export function* elementsAt(chunks: Iterable<string>, depth: number): Generator<XmlElement> {
  const parser = new SaxesParser({ xmlns: false })
  const open: XmlElement[] = []
  const finished: XmlElement[] = []
  let [hasBegun, linesBefore] = [false, 0]
  parser.on('opentag', ({ name, attributes }) => {
    const element = { name, attributes, line: linesBefore + parser.line, children: [], text: '' }
    if (open.length > depth) open.at(-1)?.children.push(element)
    open.push(element)
  })
  for (const event of ['text', 'cdata'] as const)
    parser.on(event, (text) => {
      const element = open.length > depth ? open.at(-1) : undefined
      if (!element) return
      element.text += text
      if (element.text.length > MAX_ROW_BYTES)
        throw new Unreadable('RowTooLarge', ROW_TOO_LARGE, element.line)
    })
  parser.on('closetag', () => {
    const element = open.pop()
    if (element && open.length === depth) finished.push(element)
  })
  parser.on('error', ({ message }) => {
    // Programs copy control characters from their users' text, though XML forbids those.
    if (message.includes('disallowed character.')) return
    const why = message.replace(/^\d+:\d+: |\.$/g, '')
    throw new Unreadable(
      'InvalidXml',
      printable(`it is cut short or is not valid XML: ${why}`),
      linesBefore + parser.line,
    )
  })
  for (const chunk of chunks) {
    // A stray line before the declaration is common, and harmless.
    const text: string = hasBegun ? chunk : chunk.trimStart()
    linesBefore += lineBreaks(chunk.slice(0, chunk.length - text.length))
    hasBegun ||= text !== ''
    parser.write(text)
    yield* finished.splice(0)
  }
  parser.close()
}
