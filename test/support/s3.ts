import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { AwsClient } from 'aws4fetch'
import { freePort } from './postgres.js'

export interface TestBucket {
  bucket: string
  endpoint: string
  accessKeyId: string
  secretAccessKey: string
}

/** A new SeaweedFS on loopback, with one bucket. `WEED` names the program if it is not on the path. */
export async function startS3(): Promise<{ options: TestBucket; stop(): Promise<void> }> {
  const folder = mkdtempSync(join(tmpdir(), 'cdir-s3-'))
  const keys = { accessKeyId: 'test', secretAccessKey: 'not a secret' }
  const credentials = [{ accessKey: keys.accessKeyId, secretKey: keys.secretAccessKey }]
  const identities = [{ name: 'test', credentials, actions: ['Admin', 'Read', 'Write', 'List'] }]
  writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities }))
  const flags: Record<string, string | number> = {
    dir: folder,
    ip: '127.0.0.1',
    'ip.bind': '127.0.0.1',
    's3.ip.bind': '127.0.0.1',
    's3.config': join(folder, 's3.json'),
    's3.port.iceberg': 0,
    'master.raftHashicorp': 'true',
    'master.telemetry': 'false',
    'master.volumeSizeLimitMB': 2000,
    'volume.max': 20,
    'volume.minFreeSpace': 0,
  }
  for (const part of ['master', 'volume', 'filer', 's3'])
    for (const port of ['port', 'port.grpc']) flags[`${part}.${port}`] = await freePort()
  const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`)
  const server = spawn(process.env.WEED ?? 'weed', ['server', '-s3', ...args], {
    cwd: folder,
    stdio: 'ignore',
  })
  await once(server, 'spawn')
  const ended = once(server, 'close')
  const stop = async (): Promise<void> => {
    server.kill('SIGKILL')
    await ended
    rmSync(folder, { recursive: true, force: true })
  }

  const options = { bucket: 'blog', endpoint: `http://127.0.0.1:${flags['s3.port']}`, ...keys }
  const admin = new AwsClient({ ...keys, service: 's3', region: 'us-east-1', retries: 0 })
  const put = async (path: string): Promise<boolean> =>
    (
      await admin.fetch(`${options.endpoint}/${path}`, {
        method: 'PUT',
        body: path.includes('/') ? 'x'.repeat(9999) : null,
      })
    ).ok
  for (let tries = 0; tries < 300 && server.exitCode === null; tries++) {
    // It takes a bucket before it has a volume for the bytes.
    const isReady = await put('blog').then(
      () => put('blog/ready'),
      () => false,
    )
    if (isReady) return { options, stop }
    await sleep(300)
  }
  await stop()
  throw new Error('SeaweedFS did not start')
}

/** As vitest's global set-up. */
export default async function setUp(project: {
  provide(key: string, value: TestBucket): void
}): Promise<() => Promise<void>> {
  const { options, stop } = await startS3()
  project.provide('s3', options)
  return stop
}
