import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer, globalAgent } from 'node:http'
import { PassThrough } from 'node:stream'
import { createClient } from 'content-directory-sdk'
import { s3Store } from 'content-directory-sdk/files'
import { localBackend } from 'content-directory-sdk/local'
import { expect, onTestFinished, test, vi } from 'vitest'
import { examine } from '../../src/files/examine.js'
import { Bucket } from '../../src/files/s3-bucket.js'
import { codeOf, failure } from '../support/clients.js'
import { tempFolder } from '../support/nodes.js'

// A request that stays open keeps a command from ending, and costs a server one of its sockets.

const CONTENT = Buffer.alloc(1_000_000)
const sha256 = createHash('sha256').update(CONTENT).digest('hex')
const file = { sha256, bytes: CONTENT.length, type: 'text/plain', name: '' }

function serveContent(_, response) {
  response.writeHead(200, { 'content-length': CONTENT.length, 'last-modified': new Date().toUTCString() })
  response.end(CONTENT)
}

/** A bucket whose server never hangs up, so only the client can end a request. */
async function bucketThat(answer) {
  const server = createServer({ keepAliveTimeout: 0 }, answer).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  const { port } = server.address()
  const options = {
    bucket: 'blog',
    endpoint: `http://127.0.0.1:${port}`,
    accessKeyId: 'test',
    secretAccessKey: 'not a secret',
  }
  const busySockets = () => globalAgent.sockets[globalAgent.getName({ host: '127.0.0.1', port })] ?? []
  const expectNoOpenRequest = () => vi.waitFor(() => expect(busySockets().length).toBe(0), 10_000)
  return { options, expectNoOpenRequest }
}

test('an upload that is answered after its last byte, and before its stream ends, is closed', async () => {
  const { options, expectNoOpenRequest } = await bucketThat((request, response) =>
    request.resume().on('end', () => response.end()),
  )
  const body = new PassThrough()
  body.write('some notes')
  const request = { method: 'PUT', key: 'notes', headers: { 'content-length': '10' } }
  const response = await new Bucket(options).send(request, body)
  expect(response.resume().statusCode).toBe(200)
  await expectNoOpenRequest()
})

test('an upload that is refused part of the way says why, and is closed', async () => {
  const { options, expectNoOpenRequest } = await bucketThat((_, response) =>
    response.writeHead(403).end('<Error><Code>AccessDenied</Code></Error>'),
  )
  const { files } = createClient({ backend: localBackend(), files: s3Store(options) })
  expect((await failure(files.put(Buffer.alloc(30_000_000)))).message).toContain('403 (AccessDenied)')
  await expectNoOpenRequest()
})

test.each([
  ['never read', () => {}],
  ['cancelled before it is read', (stream) => stream.cancel()],
  [
    'cancelled part of the way',
    async (stream) => {
      const reader = stream.getReader()
      await reader.read()
      await reader.cancel()
    },
  ],
])('a download that is %s is closed', async (_, use) => {
  const { options, expectNoOpenRequest } = await bucketThat(serveContent)
  const { files } = createClient({ backend: localBackend(), files: s3Store(options) })
  await use(await files.stream(file))
  await expectNoOpenRequest()
})

test('a copy to a store that fails before it reads closes its download', async () => {
  const { options, expectNoOpenRequest } = await bucketThat(serveContent)
  const broken = { put: () => Promise.reject(new Error('the disk is gone')) }
  expect((await failure(examine(s3Store(options), sha256, broken))).message).toBe('the disk is gone')
  await expectNoOpenRequest()
})

test('finishUpload closes its download when there is no temporary folder', async () => {
  const { options, expectNoOpenRequest } = await bucketThat(serveContent)
  vi.stubEnv('TMPDIR', `${tempFolder()}/missing`)
  onTestFinished(() => void vi.unstubAllEnvs())
  expect(await codeOf(s3Store(options).finishUpload(file))).toBe('ENOENT')
  await expectNoOpenRequest()
})

test('a file that is gone is missing, also if it goes after it was found', async () => {
  const isThere = { HEAD: true, GET: false }
  const { options } = await bucketThat((request, response) =>
    isThere[request.method] ? serveContent(request, response) : response.writeHead(404).end(),
  )
  const store = s3Store(options)
  const { files } = createClient({ backend: localBackend(), files: store })
  const read = async () => (await files.stream(file)).getReader().read()
  expect([await codeOf(read()), await examine(store, sha256)]).toEqual(['FileMissing', { state: 'missing' }])
  isThere.HEAD = false
  expect(await codeOf(files.stream(file))).toBe('FileMissing')
})
