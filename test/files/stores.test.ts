import { createHash, randomBytes, randomUUID } from 'node:crypto'
import { execFileSync } from 'node:child_process'
import { open } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { createClient } from 'content-directory-sdk'
import { folderStore, s3Store } from 'content-directory-sdk/files'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, inject, test } from 'vitest'
import { codeOf, collect, failure } from '../support/clients.js'
import { fileWith } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'
import { freePort } from '../support/postgres.js'
import { startCdir } from '../support/processes.js'

/** Set by `npm run test:s3`. */
const bucket = inject('s3')
const hashOf = (bytes) => createHash('sha256').update(bytes).digest('hex')
const bytesOf = async (blob) => Buffer.from(await blob.arrayBuffer())

function setUp() {
  const [folder, prefix] = [tempFolder(), `${randomUUID()}/`]
  const store = bucket ? s3Store({ ...bucket, prefix }) : folderStore(folder)
  const env = bucket && {
    AWS_ENDPOINT_URL: bucket.endpoint,
    AWS_ACCESS_KEY_ID: bucket.accessKeyId,
    AWS_SECRET_ACCESS_KEY: bucket.secretAccessKey,
  }
  const start = (...args) =>
    startCdir([...args, '--store', bucket ? `s3://${bucket.bucket}/${prefix}` : folder], { env })
  return { store, start, files: createClient({ backend: localBackend(), files: store }).files }
}

describe(bucket ? 's3Store' : 'folderStore', () => {
  test.each([0, 1, 70_000, 9_000_000])('keeps %i bytes once, however they are given', async (size) => {
    const { store, files } = setUp()
    const bytes = randomBytes(size)
    const parts = [bytes.subarray(0, size >> 1), bytes.subarray(size >> 1)]
    const expected = { sha256: hashOf(bytes), bytes: size, type: 'image/jpeg', name: 'a.JPG' }
    for (const content of [bytes, new Blob(parts), new Blob(parts).stream(), Readable.from(parts)])
      expect(await files.put(content, { name: 'a.JPG' })).toEqual(expected)
    expect(await collect(store.list())).toEqual([
      { sha256: expected.sha256, bytes: size, putAt: expect.any(Date) },
    ])
    expect(hashOf(await bytesOf(await files.get(expected)))).toBe(expected.sha256)
    expect(hashOf(Buffer.concat(await collect(await files.stream(expected))))).toBe(expected.sha256)
    await store.delete(expected.sha256)
    expect([await codeOf(files.get(expected)), await store.stat(expected.sha256)]).toEqual([
      'FileMissing',
      undefined,
    ])
  })

  test('a stream that fails, and an upload that is killed, leave nothing under a hash', async () => {
    const { store, files, start } = setUp()
    async function* failing() {
      yield randomBytes(100_000)
      throw new Error('the disk is gone')
    }
    expect((await failure(files.put(failing()))).message).toBe('the disk is gone')

    const pipe = `${tempFolder()}/pipe`
    execFileSync('mkfifo', [pipe])
    const { child, done } = start('files', 'put', pipe)
    const writer = await open(pipe, 'w')
    // It ends only once the other side has read nearly all of it.
    await writer.writeFile(randomBytes(3_000_000))
    child.kill('SIGKILL')
    await Promise.all([done, writer.close()])
    expect(await collect(store.list())).toEqual([])
  })

  test('a name is only text, and a description is not trusted', async () => {
    const { store, files } = setUp()
    const file = await files.put(new File(['<script>'], '../../"é".html'))
    expect(file).toMatchObject({ type: 'text/html', name: '../../"é".html' })
    expect([(await files.get(file)).type, files.headers(file)]).toEqual([
      'application/octet-stream',
      {
        'content-type': 'application/octet-stream',
        'content-disposition': "attachment; filename*=UTF-8''..%2F..%2F%22%C3%A9%22.html",
        'x-content-type-options': 'nosniff',
      },
    ])
    expect(files.headers({ ...file, type: 'image/svg+xml' })['content-type']).toBe('application/octet-stream')
    const claims = [{ bytes: 7 }, { bytes: 9 }, { sha256: '../'.padEnd(64, 'a') }, { type: 'a/b\r\nx: y' }]
    expect(await Promise.all(claims.map((claim) => codeOf(files.get({ ...file, ...claim }))))).toEqual([
      'FileDamaged',
      'FileDamaged',
      'PropertyValueDoNotMatchType',
      'PropertyValueDoNotMatchType',
    ])
    expect(await codeOf((async () => store.get('../secret'))())).toBe('InvalidValue')
  })

  test('every put renews the time that prune goes by', async () => {
    const { store, files } = setUp()
    const { sha256 } = await files.put(new Blob(['a']))
    const first = (await store.stat(sha256)).putAt
    await new Promise((resolve) => setTimeout(resolve, bucket ? 1100 : 20))
    await files.put(new Blob(['a']))
    expect((await store.stat(sha256)).putAt.getTime()).toBeGreaterThan(first.getTime())
  })

  test('cdir files put stores what sha256sum names', async () => {
    const { store, start } = setUp()
    const path = fileWith('notes.txt', 'some notes')
    const sha256 = String(execFileSync('sha256sum', [path])).slice(0, 64)
    const { stdout } = await start('files', 'put', path).done
    expect(JSON.parse(stdout)).toEqual({ sha256, bytes: 10, type: 'text/plain', name: 'notes.txt' })
    expect(await store.stat(sha256)).toMatchObject({ bytes: 10 })
  })
})

describe.skipIf(!bucket)('an S3 server', () => {
  test('stores from a signed address only the bytes that it was made for', async () => {
    const { store, files } = setUp()
    const file = { sha256: hashOf('right'), bytes: 5, type: 'text/plain', name: '' }
    const { url, headers } = await store.uploadUrl(file)
    const upload = async (body, changes) =>
      (await fetch(url, { method: 'PUT', headers: { ...headers, ...changes }, body })).ok
    const otherHash = Buffer.from(hashOf('wrong'), 'hex').toString('base64')
    expect([
      await upload('right and more'),
      await upload('wrong', { 'x-amz-checksum-sha256': otherHash }),
      await upload('right', { 'content-type': 'text/html' }),
      await codeOf(store.finishUpload(file)),
    ]).toEqual([false, false, false, 'FileMissing'])

    // SeaweedFS does not compare the bytes with the signed hash.
    await upload('wrong')
    expect([await codeOf(store.finishUpload(file)), await collect(store.list())]).toEqual(['FileDamaged', []])

    await upload('right')
    await store.finishUpload(file)
    await store.finishUpload(file)
    await upload('wrong')
    expect(await (await files.get(file)).text()).toBe('right')
  })

  test('shows a picture from its address, and gives a page only as a download', async () => {
    const { files } = setUp()
    const served = async (name) => {
      const response = await fetch(await files.url(await files.put(new File([name], name))))
      return [
        await response.text(),
        ...['type', 'disposition'].map((each) => response.headers.get(`content-${each}`)),
      ]
    }
    expect([await served('a b.png'), await served('a.svg')]).toEqual([
      ['a b.png', 'image/png', "inline; filename*=UTF-8''a%20b.png"],
      ['a.svg', 'application/octet-stream', "attachment; filename*=UTF-8''a.svg"],
    ])
  })

  test('lists more files than one answer holds', async () => {
    const { store, files } = setUp()
    const hashes = []
    for (let from = 0; from < 1010; from += 10) {
      const puts = Array.from({ length: 10 }, (_, n) => files.put(Buffer.from(String(from + n))))
      hashes.push(...(await Promise.all(puts)).map(({ sha256 }) => sha256))
    }
    expect((await collect(store.list())).map(({ sha256 }) => sha256).sort()).toEqual(hashes.sort())
  })

  test('says when it refuses a key or is away, and no message has the secret', async () => {
    const put = (changes) =>
      failure(
        createClient({ backend: localBackend(), files: s3Store({ ...bucket, ...changes }) }).files.put(
          new Blob(['a']),
        ),
      )
    const errors = [
      await put({ secretAccessKey: 's3cret' }),
      await put({ secretAccessKey: 's3cret', endpoint: `http://127.0.0.1:${await freePort()}` }),
    ]
    expect(errors.map(({ code, message }) => [code, message.includes('s3cret')])).toEqual([
      ['StoreRefused', false],
      ['StoreUnreachable', false],
    ])
  })
})
