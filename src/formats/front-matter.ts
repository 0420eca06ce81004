import { parse as parseToml, TomlDate, TomlError } from 'smol-toml'
import { parseDocument, visit } from 'yaml'
import { isList, isRecord } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'
import { lineBreaks } from './decode-text.js'
import { parseJson } from './parse-json.js'
import { Unreadable } from './unreadable.js'

const OPENING = /^\s*(---|\+\+\+)([a-z]*)[ \t]*(?:\r\n?|\n)/i
/** Hugo's JSON has no marks around it. A template's braces have no quote after them. */
const JSON_OPENING = /^\s*\{\s*"/
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/

const invalidMatter = (why: string, line = 1): Unreadable =>
  new Unreadable('InvalidFrontMatter', printable(`its front matter cannot be read: ${why}`), line)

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

interface Parts {
  /** After a line end for each line above it, so that a parser's lines are the file's. */
  readonly matter: string
  readonly isToml: boolean
  readonly body: string
}

function partsByMarks(text: string): Parts | undefined {
  const [opening, mark, language = ''] = OPENING.exec(text) ?? []
  if (opening === undefined) return undefined
  if (!/^(|ya?ml|toml|json)$/i.test(language))
    throw invalidMatter(`it is in ${language}, and nothing is ever run`)
  const rest = text.slice(opening.length)
  const ends = mark === '---' ? '(?:---|\\.\\.\\.)' : '\\+\\+\\+'
  const closing = new RegExp(`(?<=^|[\\r\\n])${ends}[ \\t]*(?:\\r\\n?|\\n|$)`).exec(rest)
  if (!closing) throw invalidMatter(`no line of ${mark} ends it`)
  return {
    matter: '\n'.repeat(lineBreaks(opening)) + rest.slice(0, closing.index),
    isToml: mark === '+++' || /toml/i.test(language),
    body: rest.slice(closing.index + closing[0].length),
  }
}

function partsByBraces(text: string): Parts | undefined {
  if (!JSON_OPENING.test(text)) return undefined
  let depth = 0
  let isInString = false
  for (const { 0: token, index } of text.matchAll(/\\.|["{}]/g)) {
    if (token === '"') isInString = !isInString
    else if (token === '{' && !isInString) depth++
    else if (token === '}' && !isInString) depth--
    if (depth > 0) continue
    const body = text.slice(index + 1).replace(/^[ \t]*(?:\r\n?|\n)/, '')
    return { matter: text.slice(0, index + 1), isToml: false, body }
  }
  throw invalidMatter('no } ends it')
}

/** Splits a document into its YAML, TOML or JSON front matter, as `parseJson` would give it, and the very text after that. */
export function splitFrontMatter(text: string): { fields: Record<string, unknown>; body: string } {
  const parts = partsByMarks(text) ?? partsByBraces(text)
  if (!parts) return { fields: {}, body: text }
  const matter = parts.matter.replace(/\r\n?/g, '\n')
  // JSON is YAML too.
  const fields = (parts.isToml ? fromToml(matter) : fromYaml(matter)) ?? {}
  if (!isRecord(fields))
    throw invalidMatter('expected names with values, such as "title: Dawn"', 1 + matter.search(/[^\n]/))
  return { fields, body: parts.body }
}
