import type { Client } from 'content-directory-sdk'
import type { model } from './model.js'

type Blog = Client<typeof model>

/** The newest first, since ids are given out in order. */
export const findArticles = (client: Blog, words: string, after?: string) =>
  client.query('Article', {
    where: { $search: words.trim() ? { words, in: ['title', 'summary', 'body'] } : undefined },
    orderBy: { $id: 'desc' },
    select: ['title', 'summary'],
    include: { author: true, 'Comment.article': { count: true } },
    limit: 11,
    after,
  })

export const findArticle = (client: Blog, id: string) =>
  client.findFirst('Article', { where: { $id: id }, include: { author: true } })

export const findComments = (client: Blog, article: bigint, after?: string) =>
  client.query('Comment', { where: { article }, orderBy: { $id: 'desc' }, include: { author: true }, after })

export type Articles = Awaited<ReturnType<typeof findArticles>>
export type Article = NonNullable<Awaited<ReturnType<typeof findArticle>>>
export type Comments = Awaited<ReturnType<typeof findComments>>
