import { readdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { gunzipSync } from 'node:zlib'
import { Keyring } from '@polkadot/keyring'

export const fixture = (path) => fileURLToPath(new URL(`../fixtures/${path}`, import.meta.url))

/** Joystream's model and seed data are GPL, so they live outside the project and may be absent. */
export const joystreamInputs = fileURLToPath(new URL('../../../shared/joystream-inputs/', import.meta.url))

export const recordingNames = ['cases', 'walks'].flatMap((folder) =>
  readdirSync(fixture(`conformance/${folder}`)).map((file) => `${folder}/${file}`),
)

export function readCalls(path) {
  const bytes = readFileSync(path)
  const text = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString()
  return text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
}

export const readRecording = (name) => readCalls(fixture(`conformance/${name}`))

export const readJson = (path) => JSON.parse(readFileSync(fixture(path), 'utf8'))

const addresses = new Map()

export function addressOf(uri) {
  if (!addresses.has(uri)) addresses.set(uri, new Keyring({ type: 'sr25519' }).addFromUri(uri).address)
  return addresses.get(uri)
}

/** The requests of a real node's recording, each with its reply. Replies that held its metadata are left out. */
export function realExchanges(name) {
  const asked = new Map()
  return readCalls(fixture(`real-node/${name}.jsonl.gz`)).flatMap(({ connection, direction, message }) => {
    const key = `${connection}/${message.id}`
    if (direction === 'to-node') asked.set(key, message)
    return direction === 'from-node' && asked.has(key) ? { ...asked.get(key), reply: message } : []
  })
}

/** The real node's metadata holds GPL text, so it too may be absent. */
export const realMetadataPath = fileURLToPath(
  new URL('../../../shared/real-node/metadata.hex', import.meta.url),
)
