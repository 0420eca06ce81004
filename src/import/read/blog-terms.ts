/** The fields of front matter that name things which posts share. Each of those becomes an entity. */
export const isTermField = (name: string): boolean =>
  /^(authors?|tags?|category|categories|series)$/i.test(name)

export const DRAFT_REMEDY = 'since anyone can read a chain; --drafts takes such posts too'
