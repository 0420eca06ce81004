import { dirname, relative, sep } from 'node:path'
import { isList } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { splitFrontMatter } from '../../formats/front-matter.js'
import { MAX_ROW_BYTES, ROW_TOO_LARGE, Unreadable } from '../../formats/unreadable.js'
import { DRAFT_REMEDY, isTermField } from './blog-terms.js'
import type { Findings } from './findings.js'
import type { RawRow } from './raw-row.js'
import { spelling, truthOf } from './spelling.js'
import { stemOf, type Source } from './sources.js'

/** A file's path within its folder, without its ending. The `index.md` of a folder is named after that folder. */
function slugOf({ name, folder = dirname(name) }: Source): string {
  const folders = relative(folder, dirname(name)).split(sep).filter(Boolean)
  const stem = stemOf(name)
  return (/^_?index$/.test(stem) && folders.length > 0 ? folders : [...folders, stem]).join('/')
}

/** Names are text, even `2024`. One text under a plural name is a list. */
function termsIn(name: string, value: unknown, findings: Findings): unknown {
  if (isList(value)) return value.map((term) => spelling(term) ?? term)
  const text = spelling(value)
  if (text === '') return null
  if (text === undefined || !/^(authors|tags|categories)$/i.test(name)) return text ?? value
  const terms = /^authors$/i.test(name) ? [text] : text.split(',').map((term) => term.trim())
  if (/[\s,]/.test(text))
    findings.note(
      `has ${name} in one text, ${show(text)}, which was read as ${terms.length > 1 ? 'a list with commas' : 'one name'}; to be sure, write a list, as in [a, b]`,
    )
  return terms.filter(Boolean)
}

/** By field, the values that keep a post from its site. Blocks keep what is published, so a doubtful `draft` counts. */
const UNPUBLISHED = new Map<string, (text: string) => boolean>([
  ['draft', (text) => text !== '' && truthOf(text) !== false],
  ['published', (text) => truthOf(text) === false],
  ['status', (text) => /^(draft|private|hidden)$/i.test(text)],
])

const isUnpublished = (fields: Record<string, unknown>): boolean =>
  Object.entries(fields).some(([name, value]) =>
    UNPUBLISHED.get(name.toLowerCase())?.(
      typeof value === 'boolean' ? String(value) : (spelling(value) ?? ''),
    ),
  )

/** A Markdown file as one record: its front matter, its `slug` and its `body`. A draft gives none. */
export function readPost(chunks: Iterable<string>, source: Source, findings: Findings): RawRow[] {
  let text = ''
  for (const chunk of chunks) {
    text += chunk
    if (text.length > MAX_ROW_BYTES) throw new Unreadable('RowTooLarge', ROW_TOO_LARGE)
  }
  const { fields, body } = splitFrontMatter(text)
  if (Object.hasOwn(fields, 'body'))
    throw new Unreadable(
      'InvalidColumn',
      'its front matter has "body", which is the name of the text below it; rename that field',
    )
  const slug = slugOf(source)
  const isDraft = isUnpublished(fields) || /(^|\/)_drafts\//.test(slug)
  if (isDraft && !source.drafts) {
    findings.note(`is a draft, and was left out, ${DRAFT_REMEDY}`)
    return []
  }
  const values = Object.entries(fields).map(([name, value]) => [
    name,
    isTermField(name) ? termsIn(name, value, findings) : value,
  ])
  // Jekyll keeps a post's date in its name.
  const [date] = /^\d{4}-\d\d-\d\d(?=-)/.exec(stemOf(source.name)) ?? []
  const data = { slug, ...(date && { date }), ...Object.fromEntries(values), body } as Record<string, unknown>
  return [{ line: 1, data: { ...data, slug: spelling(data.slug) || slug } }]
}
