import { show } from '../../errors/wording.js'
import { Unreadable } from '../../formats/unreadable.js'
import { elementsAt, type XmlElement } from '../../formats/xml-elements.js'
import type { SourceOptions, SourceRecord } from '../source-options.js'
import { DRAFT_REMEDY } from './blog-terms.js'
import type { Findings, Tally } from './findings.js'
import type { RawRow } from './raw-row.js'
import {
  attachmentRecord,
  authorRecord,
  categoryRecord,
  childrenOf,
  commentRecords,
  firstMeta,
  idOf,
  isApproved,
  postRecord,
  tagRecord,
  termsOf,
  textOf,
  uploadOf,
} from './wordpress-records.js'

/** The usual lists, each with its class. Any other type of post is a list too, and is read only when it is named. */
const CLASSES = new Map([
  ['authors', 'Author'],
  ['categories', 'Category'],
  ['tags', 'Tag'],
  ['posts', 'Post'],
  ['pages', 'Page'],
  ['attachments', 'Attachment'],
  ['comments', 'Comment'],
])
/** By element: its list, the field that names it, and its record. */
const DECLARED = new Map<string, [string, string, (element: XmlElement) => SourceRecord]>([
  ['wp:author', ['authors', 'login', authorRecord]],
  ['wp:category', ['categories', 'slug', categoryRecord]],
  ['wp:tag', ['tags', 'slug', tagRecord]],
])
/** The elements of `rss`, in `channel`. */
const DEPTH = 2

type Listed = readonly [list: string, line: number, record: SourceRecord]

function listOf(item: XmlElement): string {
  const type = textOf(item, 'wp:post_type') ?? 'post'
  return /^(post|page|attachment)$/.test(type) ? `${type}s` : type
}

/** WordPress's export as lists of records. It is read in a stream, first for what its items say of each other. */
export class WordPressSite {
  /** By list and name: the authors, categories and tags. */
  private readonly shared = new Map<string, Listed>()
  private readonly uploads = new Map<number | null, string | null>()
  private readonly isShown = new Map<number | null, boolean>()
  private readonly pages = new Set<number | null>()
  private readonly present = new Set<string>()

  constructor(
    private readonly text: () => Iterable<string>,
    private readonly options: SourceOptions,
    private readonly findings: Findings,
  ) {
    for (const element of elementsAt(text(), DEPTH)) {
      const [list, key, recordOf] = DECLARED.get(element.name) ?? []
      if (list && key && recordOf) this.share(list, key, element.line, recordOf(element))
      else if (element.name === 'item') this.index(element)
    }
  }

  lists(): string[] {
    return [...CLASSES.keys()].filter((list) => this.present.has(list))
  }

  /** The rows of the list that the options name, or else those of every list whose class is taken. */
  *rows(takes: (className: string) => boolean = () => true): Generator<RawRow> {
    const { rowsAt = this.options.className === undefined ? undefined : 'posts' } = this.options
    if (rowsAt !== undefined && !this.present.has(rowsAt) && !CLASSES.has(rowsAt))
      throw new Unreadable(
        'NoRows',
        `it has no list ${show(rowsAt)}; it has ${[...this.present].map(show).join(', ')}`,
      )
    const taken =
      rowsAt === undefined ? this.lists().filter((list) => takes(CLASSES.get(list) ?? '')) : [rowsAt]
    for (const list of rowsAt === undefined ? this.lists().filter((each) => !taken.includes(each)) : [])
      this.findings.note(`has ${list}, which were left out, since there is no class ${CLASSES.get(list)}`)
    const others = [...this.present].filter((list) => !CLASSES.has(list))
    if (taken.includes('posts') && others.length > 0)
      this.findings.note(
        `has other types of post, which were left out: ${others.map(show).join(', ')}; --rows names one to read`,
      )
    for (const [list, line, data] of this.records(taken))
      if (taken.includes(list))
        yield { line, data, className: rowsAt === undefined ? CLASSES.get(list) : undefined }
  }

  private *records(taken: readonly string[]): Generator<Listed> {
    yield* this.shared.values()
    const hidden = this.findings.noting(
      'unpublished item',
      `left out, ${DRAFT_REMEDY}, but for those with a password`,
    )
    const unapproved = this.findings.noting('unapproved comment', 'left out')
    for (const item of elementsAt(this.text(), DEPTH)) {
      if (item.name !== 'item') continue
      const [list, parent] = [listOf(item), idOf(item, 'wp:post_parent')]
      if (!this.shows(item) || (list === 'attachments' && this.isShown.get(parent) === false)) {
        if (taken.includes(list)) hidden.add(item.line, textOf(item, 'title') ?? '')
        continue
      }
      const cover = this.uploads.get(Number(firstMeta(item, '_thumbnail_id'))) ?? null
      yield [
        list,
        item.line,
        list === 'attachments'
          ? attachmentRecord(item)
          : postRecord(item, cover, this.pages.has(parent) ? parent : null),
      ]
      if (CLASSES.has(list) && taken.includes('comments')) yield* comments(item, unapproved)
    }
  }

  private shows(item: XmlElement): boolean {
    const status = textOf(item, 'wp:status') ?? 'publish'
    if (textOf(item, 'wp:post_password') !== null || status === 'trash') return false
    return status === 'publish' || status === 'inherit' || this.options.drafts === true
  }

  private share(list: string, key: string, line: number, record: SourceRecord): void {
    const name = `${list} ${String(record[key])}`
    if (record[key] === null || this.shared.has(name)) return
    this.shared.set(name, [list, line, record])
    this.present.add(list)
  }

  private index(item: XmlElement): void {
    const [id, list] = [idOf(item, 'wp:post_id'), listOf(item)]
    this.isShown.set(id, this.shows(item))
    if (list === 'attachments') this.uploads.set(id, uploadOf(item))
    if (!this.shows(item)) return
    this.present.add(list)
    if (list === 'pages') this.pages.add(id)
    if (!CLASSES.has(list) && list !== this.options.rowsAt) return
    if (childrenOf(item, 'wp:comment').some(isApproved)) this.present.add('comments')
    // An export of some posts alone does not declare all that they name.
    this.share('authors', 'login', item.line, { login: textOf(item, 'dc:creator') })
    for (const { taxonomy, slug, name } of termsOf(item)) {
      if (taxonomy === 'category') this.share('categories', 'slug', item.line, { slug, name })
      if (taxonomy === 'post_tag') this.share('tags', 'slug', item.line, { slug, name })
    }
  }
}

function* comments(item: XmlElement, unapproved: Tally): Generator<Listed> {
  for (const comment of childrenOf(item, 'wp:comment'))
    if (!isApproved(comment)) unapproved.add(comment.line, textOf(comment, 'wp:comment_author') ?? '')
  for (const [line, record] of commentRecords(item)) yield ['comments', line, record]
}
