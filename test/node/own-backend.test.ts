import { createClient, lead } from 'content-directory-sdk'
import { createNode } from 'content-directory-sdk/node'
import { describe, expect, onTestFinished, test } from 'vitest'
import { readMetadata } from '../../src/chain/metadata/read-metadata.js'
import { rulesNamed } from '../../src/codec/rules.js'
import { quickSigner } from '../../src/local/keys.js'
import { runtimeVersion } from '../../src/local/runtime.js'
import { backendOf } from '../../src/node/own-backend.js'
import { metadataOf } from '../../src/node/runtime/metadata.js'
import { ownTypes } from '../../src/node/runtime/own-types.js'
import { signatureVerify } from '@polkadot/util-crypto'
import { alice, bob, codeOf, deployed, RULES } from '../support/clients.js'
import { people } from '../support/models.js'

// Version 12 numbers members by position, so it fills the gaps.
const withoutFillers = (members) =>
  members
    .filter(({ name }) => !/^unused_?\d+$/i.test(name))
    .map(({ name, index, fieldCount }) => [name, index, fieldCount])

describe.each(RULES)('a node in the same process, under %s rules', (name) => {
  const rules = rulesNamed(name)

  test('is described as its metadata describes it', async () => {
    const version = runtimeVersion(rules)
    const summary = (types) => ({
      limits: [types.maxExtrinsicBytes, types.blockHashCount, types.signedExtensions],
      pallets: types.pallets.map(({ name, index, calls, events, errors }) => ({
        name,
        index,
        members: [calls, events, errors].map(withoutFillers),
      })),
    })
    expect(summary(ownTypes(rules, version))).toEqual(
      summary(await readMetadata(metadataOf(rules, version.specVersion), version)),
    )
  })

  test('writes, names a failure in a block, settles, and gives out roles', async () => {
    const node = await createNode({ rules: name })
    const backend = await backendOf(node)
    onTestFinished(() => backend.close().then(() => node.close()))
    await deployed(people, backend)
    const client = createClient({ backend, model: people, signer: quickSigner(alice), persona: lead() })
    const oslo = () => client.batch().create('Place', { name: 'Oslo' })
    let signed
    const { created } = await oslo().submit({ beforeSend: (transaction) => void (signed = transaction) })
    expect((await client.settle(signed)).created).toEqual(created)
    expect(await codeOf(oslo().submit({ preflight: false }))).toBe('PropertyValueShouldBeUnique')
    await client.setUpRoles({ curators: [bob.address] })
    expect(Object.values((await client.roles()).curators)).toContain(bob.address)
  })
})

test('the quick signer makes signatures that polkadot.js accepts', () => {
  const message = Uint8Array.of(1, 2, 3)
  const signature = quickSigner(alice).sign(message, { withType: true })
  expect(signatureVerify(message, signature, alice.address)).toMatchObject({
    isValid: true,
    crypto: 'sr25519',
  })
})
