import { parse as parseToml, TomlDate, TomlError } from 'smol-toml'
import { parseDocument, visit } from 'yaml'
import { isList, isRecord } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'
import { lineBreaks } from './decode-text.js'
import { parseJson } from './parse-json.js'
import { Unreadable } from './unreadable.js'

const OPENING = /^(---|\+\+\+)([a-z]*)[ \t]*(?:\r\n?|\n)/i
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/

/** `line` counts from the first line of the front matter, which is the file's second. */
const invalidMatter = (why: string, line = 0): Unreadable =>
  new Unreadable('InvalidFrontMatter', printable(`its front matter cannot be read: ${why}`), line + 1)

/** A number keeps its digits, and one that JSON would not write so, such as `007`, stays text. */
const numberIn = (written: string): unknown =>
  JSON_NUMBER.test(written) ? parseJson(written, true) : written

function fromYaml(text: string): unknown {
  const document = parseDocument(text, { merge: true, resolveKnownTags: false, prettyErrors: false })
  // A warning is of a tag, such as `!!js/function`, which would make something else of its value.
  const [fault] = [...document.errors, ...document.warnings]
  if (fault) throw invalidMatter(fault.message, 1 + lineBreaks(text.slice(0, fault.pos[0])))
  visit(document, {
    Scalar(key, node) {
      if (typeof node.value === 'number')
        node.value = key === 'key' ? node.source : numberIn(node.source ?? '')
    },
    Alias(_, node, path) {
      const target = node.resolve(document)
      if (target && path.includes(target)) throw invalidMatter(`*${node.source} is within itself`)
    },
  })
  try {
    return document.toJS()
  } catch (error) {
    // An alias that has no anchor, or that is repeated so often that it would fill the memory.
    throw invalidMatter(messageOf(error))
  }
}

function asJson(value: unknown): unknown {
  if (value instanceof TomlDate) return value.toISOString()
  if (typeof value === 'number') return numberIn(String(value))
  if (isList(value)) return value.map(asJson)
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, asJson(each)]))
    : value
}

function fromToml(text: string): unknown {
  try {
    return asJson(parseToml(text, { integersAsBigInt: 'asNeeded' }))
  } catch (error) {
    if (error instanceof TomlError) throw invalidMatter(error.message.split('\n')[0] ?? '', error.line)
    throw error
  }
}

/** Splits a document into its YAML or TOML front matter, as `parseJson` would give it, and the very text after that. */
export function splitFrontMatter(text: string): { fields: Record<string, unknown>; body: string } {
  const [opening, mark, language = ''] = OPENING.exec(text) ?? []
  if (opening === undefined) return { fields: {}, body: text }
  if (!/^(|ya?ml|toml|json)$/i.test(language))
    throw invalidMatter(`it is in ${language}, and nothing is ever run`)
  const rest = text.slice(opening.length)
  const ends = mark === '---' ? '(?:---|\\.\\.\\.)' : '\\+\\+\\+'
  const closing = new RegExp(`(?<=^|[\\r\\n])${ends}[ \\t]*(?:\\r\\n?|\\n|$)`).exec(rest)
  if (!closing) throw invalidMatter(`no line of ${mark} ends it`)
  const matter = rest.slice(0, closing.index).replace(/\r\n?/g, '\n')
  const fields = (mark === '+++' || /toml/i.test(language) ? fromToml(matter) : fromYaml(matter)) ?? {}
  if (!isRecord(fields)) throw invalidMatter('expected names with values, such as "title: Dawn"', 1)
  return { fields, body: rest.slice(closing.index + closing[0].length) }
}
