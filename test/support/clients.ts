import { createClient, lead } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { earlierStandard } from '../../src/codec/rules.js'

export const RULES = ['standard', 'joystream'] as const

export const [alice, bob, charlie, dave, stranger] = await Promise.all(
  ['//Alice', '//Bob', '//Charlie', '//Dave', '//Stranger'].map((uri) => devSigner(uri)),
)

/** The lead's client, with the model deployed. */
export async function deployed(model, backend = localBackend()) {
  const client = createClient({ backend, model, signer: alice, persona: lead() })
  await client.deploy()
  return client
}

export async function collect(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

/** What a promise rejects with. */
export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('expected a failure, but it succeeded')),
    (error) => error,
  )

export const codeOf = async (promise) => (await failure(promise)).code

export const valuesOf = async (client, className, name) =>
  (await collect(client.list(className))).map(({ values }) => values[name])

/** A signer that counts its signatures, and runs `before` ahead of each. */
export function watched(pair, before = async (count) => void count) {
  const signer = {
    address: pair.address,
    type: pair.type,
    count: 0,
    async sign(message, options) {
      await before(++signer.count)
      return pair.sign(message, options)
    },
  }
  return signer
}

/** Makes a backend under standard rules offer only what the node of an earlier release does. */
export function asEarlierRelease(backend) {
  const view = backend.view.bind(backend)
  return Object.assign(backend, {
    view: async (options) => ({ ...(await view(options)), rules: earlierStandard() }),
  })
}
