import { readFile } from 'node:fs/promises'
import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import { getConnInfo } from '@hono/node-server/conninfo'
import { CodecError, DispatchError, member, ValidationError, type Client } from 'content-directory-sdk'
import type { Mirror } from 'content-directory-sdk/mirror'
import { build } from 'esbuild'
import { Hono, type Context } from 'hono'
import { rateLimiter } from 'hono-rate-limiter'
import { bodyLimit } from 'hono/body-limit'
import { HTTPException } from 'hono/http-exception'
import { secureHeaders } from 'hono/secure-headers'
import type { model } from './model.js'
import { articlePage, frontPage, joinPage, layout, writePage } from './pages.js'
import { findArticle, findArticles, findComments } from './queries.js'

const HOUR = 60 * 60 * 1000
const DAILY_ALLOWANCE = '0.5'
const MAX_PICTURE_BYTES = 5_000_000

// Behind a proxy, use the header in which it passes the visitor's address.
const visitor = (c: Context) => getConnInfo(c).remote.address ?? ''
const perHour = (limit: number, keyGenerator = visitor) =>
  rateLimiter({ windowMs: HOUR, limit, keyGenerator, message: 'That is too many for now. Try in an hour.' })

async function bundle(): Promise<Map<string, string>> {
  const entryPoints = [fileURLToPath(new URL('browser/main.ts', import.meta.url))]
  const options = { bundle: true, splitting: true, minify: true, format: 'esm', outdir: 'js' } as const
  const { outputFiles } = await build({ ...options, entryPoints, write: false })
  return new Map(outputFiles.map(({ path, text }) => [basename(path), text]))
}

/** Pages come from the mirror. Visitors sign their own writes, and send them straight to the node. */
export async function createSite(
  client: Client<typeof model>,
  mirror: Mirror,
  nodeUrl: string,
): Promise<Hono> {
  const [scripts, style] = [await bundle(), await readFile(new URL('style.css', import.meta.url), 'utf8')]
  const page = layout(nodeUrl)
  const site = new Hono()

  const contentSecurityPolicy = {
    defaultSrc: ["'self'"],
    scriptSrc: ["'self'", "'wasm-unsafe-eval'"],
    connectSrc: ["'self'", new URL(nodeUrl).origin],
  }
  site.use(secureHeaders({ contentSecurityPolicy }), bodyLimit({ maxSize: MAX_PICTURE_BYTES }))
  site.use(async (c, next) => {
    // An author's browser may have heard of a final block before this server has.
    if (c.req.header('cache-control') === 'no-cache') await mirror.sync()
    await next()
  })
  site.onError((error, c) => {
    if (error instanceof HTTPException) return error.getResponse()
    if ([ValidationError, DispatchError, CodecError].some((kind) => error instanceof kind))
      return c.text(error.message, 400)
    console.error(error)
    return c.text('Something went wrong.', 500)
  })

  site.get('/', async (c) => {
    const { words = '', after } = c.req.query()
    return c.html(page('Newest', frontPage(await findArticles(client, words, after), words)))
  })
  site.get('/articles/:id', async (c) => {
    const article = await findArticle(client, c.req.param('id'))
    if (!article) return c.notFound()
    const comments = await findComments(client, article.id, c.req.query('after'))
    return c.html(page(article.values.title, articlePage(article, comments)))
  })
  // A picture is served by its article, so that it goes when the article is taken down.
  site.get('/articles/:id/cover', async (c) => {
    const article = await client.findFirst('Article', {
      where: { $id: c.req.param('id') },
      select: ['cover'],
    })
    if (!article) return c.notFound()
    return c.body(
      await client.files.stream(article.values.cover),
      200,
      client.files.headers(article.values.cover),
    )
  })
  site.get('/join', (c) => c.html(page('Join', joinPage)))
  site.get('/write', (c) => c.html(page('Write', writePage)))
  site.get('/style.css', (c) => c.body(style, 200, { 'content-type': 'text/css' }))
  site.get('/js/:name', (c) => {
    const script = scripts.get(c.req.param('name'))
    return script ? c.body(script, 200, { 'content-type': 'text/javascript' }) : c.notFound()
  })

  site.get('/members/:id/author', async (c) =>
    c.json(await client.findFirst('Author', { where: { $controller: member(c.req.param('id')) } })),
  )
  // Each member can cost the inviter an allowance a day, so there is a limit for each visitor and one for all.
  site.post(
    '/members',
    perHour(3),
    perHour(50, () => 'all'),
    async (c) => {
      const allowance = client.backend.token?.parse(DAILY_ALLOWANCE)
      const { memberId } = await client.members.invite(await c.req.text(), { allowance })
      return c.json(String(memberId))
    },
  )
  site.post('/pictures', perHour(20), async (c) => c.json(await client.files.put(await c.req.blob())))
  return site
}
