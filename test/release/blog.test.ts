import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Keyring } from '@polkadot/keyring'
import { generatePhrase, signerFrom } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { model } from '../../examples/blog/model.js'
import { installedBlog, startBlog, visitor } from '../support/blog.js'
import { closeBrowserAfterAll, holdFinality } from '../support/browser.js'
import { deployed } from '../support/clients.js'
import { root } from '../support/compile.js'
import { tempFolder, testRuntime } from '../support/nodes.js'
import { faultProxy, SUBMIT } from '../support/proxy.js'

closeBrowserAfterAll()

const MARKUP = '<img src=x onerror="alert(1)">'

test(
  'from an installed tarball, strangers join, publish and comment, and a moderator keeps order',
  { timeout: 300_000 },
  async () => {
    const { url, moderatorPhrase } = await startBlog(await installedBlog(), 'start')
    const writer = await visitor(url)
    await writer.page.locator('body.guest').waitFor()
    await writer.shoot('blog')
    await writer.audit('blog')
    const phrase = await writer.join(MARKUP.slice(0, 11))

    await writer.write('x'.repeat(121))
    await writer.shows('output', 'title is 121 bytes, the limit is 120')
    await writer.audit('blog-write')
    await writer.write(MARKUP, `${MARKUP} saffron`)
    await writer.shows('#list h2', new RegExp('^<img src=x onerror'))
    await writer.open('/?words=saffron')
    expect(await writer.page.locator('#list h2').allInnerTexts()).toEqual([MARKUP])
    await expect.poll(writer.coverWidth).toBe(96)

    const commenter = await visitor(url)
    await commenter.join('reader')
    await commenter.read(MARKUP)
    await commenter.field('Your comment').fill('Buy <b>pills</b>')
    await commenter.press('Comment')
    await commenter.shows('#list', /reader\s+Buy <b>pills<\/b>\s+Remove/)
    await commenter.audit('blog-article')
    expect(await commenter.page.getByRole('button', { name: 'Remove' }).count()).toBe(1)

    const moderator = await visitor(url)
    await moderator.signIn(moderatorPhrase)
    await moderator.read('Why spring tides run high')
    const cover = `${moderator.page.url()}/cover`
    await moderator.press('Remove')
    await moderator.shows(
      '#list h2',
      /^<img[^,]*,Bread for a day in the hills,Finding north without a phone$/,
    )
    expect((await fetch(cover)).status).toBe(404)

    // The author, in another browser, removes an article that has a stranger's comment.
    const elsewhere = await visitor(url)
    await elsewhere.signIn(phrase)
    await elsewhere.read(MARKUP)
    await elsewhere.press('Remove')
    await elsewhere.shows('#list h2', /^Bread/)

    const signUp = async () => {
      const body = (await signerFrom(await generatePhrase())).address
      return (await fetch(`${url}/members`, { method: 'POST', body })).status
    }
    expect([await signUp(), await signUp()]).toEqual([200, 429])
    expect((await fetch(`${url}/articles/nonsense`)).status).toBe(400)
  },
)

/** The blog on a node behind a proxy, and a visitor who has joined. */
async function writerBehindProxy() {
  const backend = await testRuntime()
  const owner = await deployed(model, backend)
  const inviter = new Keyring({ type: 'sr25519' }).addFromUri(await generatePhrase())
  await owner.lead.setInviter(inviter.address, true)
  await owner.transferTokens(inviter.address, backend.token.parse('10'))
  const INVITER_KEY = join(tempFolder(), 'inviter.json')
  writeFileSync(INVITER_KEY, JSON.stringify(inviter.toJson()))
  const proxy = await faultProxy(await backend.listen({ port: 0 }))
  const writer = await visitor((await startBlog(root, 'blog', { NODE_URL: proxy.url, INVITER_KEY })).url)
  await writer.join('patient')
  return { owner, proxy, writer }
}

test('on a node whose finality lags, an author sees an article at once, and it is written once through a reload', async () => {
  const { owner, proxy, writer } = await writerBehindProxy()
  const finality = holdFinality(proxy)
  await writer.write('Slow news')
  await writer.shows('#pending', /On its way\s+Slow news/)
  await writer.page.reload()
  await writer.shows('#pending', /On its way\s+Slow news/)
  await writer.shows('#list', 'There are none.')
  finality.release()
  await writer.shows('#list h2', /^Slow news$/)
  await writer.shows('#pending', /^$/)
  expect(await owner.count('Article')).toBe(1)
})

test('an article that a node refuses, and yet passes on, is followed and not offered for a second try', async () => {
  const { owner, proxy, writer } = await writerBehindProxy()
  const finality = holdFinality(proxy)
  const holding = proxy.onReply
  proxy.onReply = (reply, request, socket) => {
    if (request.method !== SUBMIT) return holding(reply, request, socket)
    const error = { code: 1010, message: 'Invalid Transaction', data: 'Inability to pay some fees' }
    return { jsonrpc: '2.0', id: reply.id, error }
  }
  await writer.write('Doubtful news')
  await writer.shows('#pending', /Doubtful news/)
  finality.release()
  await writer.page.reload()
  await writer.shows('#list h2', /^Doubtful news$/)
  expect(await owner.count('Article')).toBe(1)
})
