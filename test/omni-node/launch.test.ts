import { readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { findNode } from '../../scripts/omni-node.js'
import { installedBlog, startGroup, visitor } from '../support/blog.js'
import { closeBrowserAfterAll } from '../support/browser.js'
import { root } from '../support/compile.js'
import { freePort, startPostgres } from '../support/postgres.js'
import { startS3 } from '../support/s3.js'

closeBrowserAfterAll()

const blocks = [...readFileSync(`${root}docs/run/launch.md`, 'utf8').matchAll(/```sh\n([^]*?)```/g)].map(
  ([, text]) => text,
)

test("the manual's commands launch the blog on Parity's node, PostgreSQL and S3, and keep it running", async () => {
  const [database, s3] = [await startPostgres(), await startS3()]
  onTestFinished(() => database.stop())
  onTestFinished(() => s3.stop())
  const [rpcPort, peerPort, sitePort] = [await freePort(), await freePort(), await freePort()]
  const env = {
    PATH: `${dirname(findNode())}:${process.env.PATH}`,
    PORT: String(sitePort),
    CDIR_PASSWORD: 'not a secret',
    DATABASE_URL: database.url,
    BUCKET: s3.options.bucket,
    AWS_ENDPOINT_URL: s3.options.endpoint,
    AWS_ACCESS_KEY_ID: s3.options.accessKeyId,
    AWS_SECRET_ACCESS_KEY: s3.options.secretAccessKey,
  }
  // After the block that starts the site, the script waits for a visitor to use it.
  const script = blocks
    .map((text) => (text.includes('npm start') ? `${text}\nread -r` : text))
    .join('\n')
    .replaceAll('9944', rpcPort)
    .replaceAll('30333', peerPort)
  const shell = startGroup(await installedBlog(), env, 'bash', '-ec', script)
  await Promise.race([
    expect.poll(() => shell.output.stdout, { timeout: 400_000 }).toContain('The blog is at'),
    shell.done.then(({ code, stderr }) => expect(code, stderr).toBe(0)),
  ])

  const writer = await visitor(`http://127.0.0.1:${sitePort}`)
  await writer.join('first')
  await writer.write('We are open')
  await writer.shows('#list h2', 'We are open')
  await expect.poll(writer.coverWidth).toBe(96)

  shell.child.stdin.end('\n')
  const { code, stdout, stderr } = await shell.done
  expect(code, stderr).toBe(0)
  expect(stdout).toMatch(/has the session key[^]*Restored[^]*We are open[^]*all sound\n1 file sound/)
})
