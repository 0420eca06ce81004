import assert from 'node:assert/strict'
import { TypeRegistry } from '@polkadot/types'
import { toReadable, wire } from 'content-directory-sdk/codec'
import { createExecutor, localBackend } from 'content-directory-sdk/local'
import { standardTypes } from 'content-directory-sdk/types'
import { medians, reportFaster } from './measure.js'
import { dedotShape, scaleTs } from './peer-codecs.js'
import { alice, batchOf, deployedOn, deploymentCalls, videos } from './work.js'

const { Call } = wire('standard')
const client = await deployedOn(localBackend())
const values = videos(0)
const { bytes } = await batchOf(client, values).build()
const call = Call.decode(bytes)
const args = bytes.slice(1)

const registry = new TypeRegistry()
registry.register({ ...standardTypes, Batch: { actor: 'Actor', operations: 'Vec<OperationType>' } })
const { transaction: json } = toReadable(Call, call) as { transaction: unknown }
const [scale, dedot] = [scaleTs(), dedotShape()]
const [scaleValue, dedotValue] = [scale.decode(args), dedot.decode(args)]
for (const encoded of [
  registry.createType('Batch', json).toU8a(),
  scale.encode(scaleValue),
  dedot.encode(dedotValue),
])
  assert.deepEqual(Uint8Array.from(encoded), args)

const deployment = await deploymentCalls(localBackend())
let executor = createExecutor()

const time = await medians({
  encode: () => Call.encode(call),
  polkadotEncode: () => registry.createType('Batch', json).toU8a(),
  scaleEncode: () => scale.encode(scaleValue),
  dedotEncode: () => dedot.encode(dedotValue),
  decode: () => Call.decode(bytes),
  polkadotDecode: () => registry.createType('Batch', args),
  scaleDecode: () => scale.decode(args),
  dedotDecode: () => dedot.decode(args),
  build: () => batchOf(client, values).build(),
  execute: {
    prepare() {
      executor = createExecutor()
      for (const step of deployment) executor.dispatch(alice.address, step)
    },
    run: () => assert.equal(executor.dispatch(alice.address, bytes).events.length, 501),
  },
})

reportFaster('Encode', time.encode, '@polkadot/types', time.polkadotEncode, 25)
reportFaster('', time.encode, 'scale-ts', time.scaleEncode, 1)
reportFaster('', time.encode, '@dedot/shape', time.dedotEncode, 1)
reportFaster('Decode', time.decode, '@polkadot/types', time.polkadotDecode, 15)
reportFaster('', time.decode, 'scale-ts', time.scaleDecode, 1)
reportFaster('', time.decode, '@dedot/shape', time.dedotDecode, 1)
reportFaster('Builder: validate and encode', time.build, '@polkadot/types, encoding', time.polkadotEncode, 20)
reportFaster(
  'Executor: decode and execute',
  time.execute,
  '@polkadot/types, encoding',
  time.polkadotEncode,
  15,
)
