import { append } from '../../errors/collections.js'
import { parseJson } from '../../formats/parse-json.js'
import type { XmlElement } from '../../formats/xml-elements.js'
import type { SourceRecord } from '../source-options.js'

// The records that the elements of WordPress's export become. None has an e-mail address, an IP address or a password.

export const childrenOf = ({ children }: XmlElement, name: string): XmlElement[] =>
  children.filter((child) => child.name === name)

/** A child's text as it was written, or `null` if it is empty. */
const written = ({ children }: XmlElement, name: string): string | null =>
  children.find((child) => child.name === name)?.text || null

export const textOf = (element: XmlElement, name: string): string | null =>
  written(element, name)?.trim() || null

/** WordPress writes 0 for none. */
export function idOf(element: XmlElement, name: string): number | null {
  const id = parseJson(textOf(element, name) ?? '0')
  return typeof id === 'number' && id > 0 ? id : null
}

/** What is unpublished has no time in UTC yet, and then the site's own is taken. */
function timeOf(element: XmlElement, name: string): string | null {
  const [utc, local] = [`${name}_gmt`, name].map((each) => textOf(element, each)?.replace(/^0000.*/, ''))
  return utc ? `${utc.replace(' ', 'T')}Z` : local || null
}

/** An item's custom fields. One name may have several values. */
function metaOf(item: XmlElement): Map<string, (string | null)[]> {
  const values = new Map<string, (string | null)[]>()
  for (const meta of childrenOf(item, 'wp:postmeta'))
    append(values, textOf(meta, 'wp:meta_key') ?? '', written(meta, 'wp:meta_value'))
  return values
}

/** Where WordPress wants one value of a field, it takes the first. */
export const firstMeta = (item: XmlElement, name: string): string | null =>
  metaOf(item).get(name)?.[0] ?? null

/** An item's categories, tags and other terms. Old exports have each twice, once with no slug. */
export function termsOf(item: XmlElement): { taxonomy: string; slug: string; name: string }[] {
  return childrenOf(item, 'category').flatMap(({ attributes: { domain = 'category', nicename }, text }) =>
    nicename ? { taxonomy: domain === 'tag' ? 'post_tag' : domain, slug: nicename, name: text } : [],
  )
}

export const authorRecord = (author: XmlElement): SourceRecord => ({
  login: textOf(author, 'wp:author_login'),
  name: textOf(author, 'wp:author_display_name'),
})

export const categoryRecord = (category: XmlElement): SourceRecord => ({
  slug: textOf(category, 'wp:category_nicename'),
  name: textOf(category, 'wp:cat_name'),
  description: written(category, 'wp:category_description'),
  parent: textOf(category, 'wp:category_parent'),
})

export const tagRecord = (tag: XmlElement): SourceRecord => ({
  slug: textOf(tag, 'wp:tag_slug'),
  name: textOf(tag, 'wp:tag_name'),
  description: written(tag, 'wp:tag_description'),
})

/** The path of an attachment within the folder of uploads. */
export const uploadOf = (item: XmlElement): string | null =>
  firstMeta(item, '_wp_attached_file') ??
  /\/uploads\/(.+)$/.exec(textOf(item, 'wp:attachment_url') ?? '')?.[1] ??
  null

export const attachmentRecord = (item: XmlElement): SourceRecord => ({
  id: idOf(item, 'wp:post_id'),
  title: written(item, 'title'),
  url: textOf(item, 'wp:attachment_url'),
  file: uploadOf(item),
  alt: firstMeta(item, '_wp_attachment_image_alt'),
  caption: written(item, 'excerpt:encoded'),
  description: written(item, 'content:encoded'),
})

/** `cover` and `parent` come from other items. */
export function postRecord(item: XmlElement, cover: string | null, parent: number | null): SourceRecord {
  const terms = termsOf(item)
  const slugsIn = (wanted: string): string[] => [
    ...new Set(terms.filter(({ taxonomy }) => taxonomy === wanted).map(({ slug }) => slug)),
  ]
  const otherTaxonomies = terms
    .map(({ taxonomy }) => taxonomy)
    .filter((name) => !/^(category|post_tag)$/.test(name))
  const fields = [
    // A name that begins with an underscore is WordPress's own, or a plugin's.
    ...[...metaOf(item)]
      .filter(([name]) => !name.startsWith('_'))
      .map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
    ...otherTaxonomies.map((taxonomy) => [taxonomy, slugsIn(taxonomy)]),
  ]
  const isPage = textOf(item, 'wp:post_type') === 'page'
  return {
    id: idOf(item, 'wp:post_id'),
    slug: textOf(item, 'wp:post_name'),
    title: written(item, 'title'),
    link: textOf(item, 'link'),
    date: timeOf(item, 'wp:post_date'),
    status: textOf(item, 'wp:status'),
    author: textOf(item, 'dc:creator'),
    ...(isPage && { parent }),
    ...((!isPage || terms.length > 0) && { categories: slugsIn('category'), tags: slugsIn('post_tag') }),
    cover,
    excerpt: written(item, 'excerpt:encoded'),
    body: written(item, 'content:encoded') ?? '',
    fields: fields.length > 0 ? Object.fromEntries(fields) : null,
  }
}

export const isApproved = (comment: XmlElement): boolean => textOf(comment, 'wp:comment_approved') === '1'

export function commentRecords(item: XmlElement): [line: number, record: SourceRecord][] {
  const approved = childrenOf(item, 'wp:comment').filter(isApproved)
  const ids = new Set(approved.map((comment) => idOf(comment, 'wp:comment_id')))
  return approved.map((comment) => {
    const parent = idOf(comment, 'wp:comment_parent')
    const record = {
      id: idOf(comment, 'wp:comment_id'),
      [textOf(item, 'wp:post_type') ?? 'post']: idOf(item, 'wp:post_id'),
      parent: ids.has(parent) ? parent : null,
      name: textOf(comment, 'wp:comment_author'),
      website: textOf(comment, 'wp:comment_author_url'),
      date: timeOf(comment, 'wp:comment_date'),
      body: written(comment, 'wp:comment_content') ?? '',
    }
    return [comment.line, record]
  })
}
