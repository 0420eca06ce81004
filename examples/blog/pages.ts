import { html } from 'hono/html'
import type { Article, Articles, Comments } from './queries.js'

// `html` escapes every value, so what people write stays text.

export const layout = (nodeUrl: string) => (title: string, content: unknown) =>
  html`<!doctype html>
    <html lang="en" data-node="${nodeUrl}">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width" />
      <title>${title} · Commonplace</title>
      <link rel="stylesheet" href="/style.css" />
      <script type="module" src="/js/main.js"></script>
      <header>
        <a class="brand" href="/">Commonplace</a>
        <form action="/" role="search"><input name="words" aria-label="Search" placeholder="Search" /></form>
        <a class="button for-guests" href="/join">Join</a>
        <a class="button for-authors" href="/write">Write</a>
      </header>
      <main>${content}</main>
    </html>`

/** The browser shows it to the entity's author and to moderators. */
const removal = ({ className, id, values }: Article | Comments['items'][number]) =>
  html`<form class="removal" name="remove" data-author="${values.author.id}" hidden>
    <input type="hidden" name="className" value="${className}" />
    <button name="id" value="${id}">Remove</button><output></output>
  </form>`

const older = (next: string | null, words = '') =>
  next && html`<a class="older" href="?${new URLSearchParams({ words, after: next })}">Older</a>`

const card = ({ id, values }: Articles['items'][number]) =>
  html`<article>
    <img src="/articles/${id}/cover" alt="" />
    <div>
      <h2><a href="/articles/${id}">${values.title}</a></h2>
      <p>${values.summary}</p>
      <small><b>${values.author.values.name}</b> · Comments: ${values['Comment.article']}</small>
    </div>
  </article>`

export const frontPage = ({ items, next }: Articles, words: string) =>
  html`<h1>${words ? `Articles with “${words}”` : 'Notes from whoever cares to write'}</h1>
    <section id="pending" aria-live="polite"></section>
    <section id="list" class="cards">${items.length > 0 ? items.map(card) : 'There are none.'}</section>
    ${older(next, words)}`

const comment = (each: Comments['items'][number]) =>
  html`<article>
    <b>${each.values.author.values.name}</b>
    <p class="written">${each.values.text}</p>
    ${removal(each)}
  </article>`

export const articlePage = (article: Article, { items, next }: Comments) =>
  html`<div class="column">
    <img src="/articles/${article.id}/cover" alt="" />
    <h1>${article.values.title}</h1>
    <small>By <b>${article.values.author.values.name}</b></small>
    <p class="written story">${article.values.body}</p>
    ${removal(article)}
    <h2>Comments</h2>
    <form name="comment" class="for-authors">
      <input type="hidden" name="article" value="${article.id}" />
      <label>Your comment <textarea name="text" required></textarea></label>
      <button>Comment</button><output></output>
    </form>
    <section id="pending" aria-live="polite"></section>
    <section id="list" class="comments">${items.map(comment)}</section>
    ${older(next)}
  </div>`

export const writePage = html`<form name="write" class="column">
  <h1>A new article</h1>
  <label>Title <input name="title" required /></label>
  <label>Summary <input name="summary" required /></label>
  <label>Picture <input name="cover" type="file" accept="image/*" required /></label>
  <label>Text <textarea name="body" rows="12" required></textarea></label>
  <button>Publish</button><output></output>
</form>`

export const joinPage = html`<div class="column">
  <form name="join">
    <h1>Join</h1>
    <p>These twelve words are your key. They never leave this browser, so write them down.</p>
    <p id="phrase"></p>
    <label>Name <input name="name" required /></label>
    <button>Join</button><output></output>
  </form>
  <form name="signIn">
    <h2>Been here before?</h2>
    <label>Your twelve words <input name="phrase" autocomplete="off" required /></label>
    <button>Sign in</button><output></output>
  </form>
</div>`
