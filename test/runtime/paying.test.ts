import { defineModel, t } from 'content-directory-sdk'
import { describe, expect, test, vi } from 'vitest'
import { specOf } from '../support/specs.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { alice, bob, deployed, failure } from '../support/clients.js'
import { testBackend } from '../support/nodes.js'
import { outsider } from '../support/outsider.js'
import { payingContract } from '../support/paying-contract.js'
import { useVirtualClock } from '../support/virtual-clock.js'
import { wasmNode } from '../support/wasm-node.js'

const devNode = async () => wasmNode(await specOf('--dev', '--raw'))

describe('the Wasm, with no node', () =>
  payingContract(async () => {
    const target = await devNode()
    return { target, rpc: target.rpc }
  }))

describe('a large batch that a stranger hides in sudo_unchecked_weight', () => {
  async function setUp() {
    const node = await devNode()
    const chain = outsider(node.rpc)
    const { tx } = chain
    const operations = Array(2000).fill({ RemoveEntity: { entityId: { ExistingEntity: 7 } } })
    const hidden = tx.sudo.sudoUncheckedWeight(tx.contentDirectory.transaction('Lead', operations), {})
    return { node, ...chain, hidden }
  }

  test('is refused under more than four wrappers of any kind', async () => {
    const { tx, send, hidden } = await setUp()
    const remark = tx.system.remark('0x')
    const wrappers = [
      (call) => tx.utility.batch([remark, call]),
      (call) => tx.utility.batchAll([call]),
      (call) => tx.utility.forceBatch([call]),
      (call) => tx.utility.asDerivative(0, call),
      (call) => tx.utility.dispatchAs({ system: 'Root' }, call),
      (call) => tx.utility.dispatchAsFallible({ system: 'Root' }, call),
      (call) => tx.utility.withWeight(call, {}),
      (call) => tx.utility.ifElse(call, remark),
      (call) => tx.utility.ifElse(remark, call),
      (call) => tx.sudo.sudo(call),
      (call) => tx.sudo.sudoAs(bob.address, call),
      (call) => tx.sudo.sudoUncheckedWeight(call, {}),
      (call) => tx.multisig.asMulti(2, [alice.address], null, call, {}),
      (call) => tx.multisig.asMultiThreshold1([alice.address], call),
      (call) => tx.contentDirectory.withWeightLimit({}, call),
    ]
    const wrapping = Object.values(tx).flatMap(Object.values).filter(({ meta }) => meta.args.some(({ type }) => /Call\b/.test(type)))
    expect(new Set(wrappers.map((wrap) => wrap(remark).method))).toEqual(new Set(wrapping.map(({ method }) => method)))

    const fourDeep = tx.utility.batch([tx.utility.batch([tx.utility.batch([hidden])])])
    await send(bob, fourDeep)
    for (const wrap of wrappers)
      expect((await failure(send(bob, wrap(fourDeep)))).message).toContain('call is not expected')
  })

  test("adds to its block's weight for each time that it is weighed, though it never runs", async () => {
    const { node, tx, send, registry, hidden } = await setUp()
    const timeOf = async (call) => {
      await send(bob, call)
      const stored = await node.rpc('state_getStorage', storageKey({ prefix: 'System', name: 'BlockWeight', keys: [] }, []))
      return registry.createType('FrameSupportDispatchPerDispatchClassWeight', stored).normal.refTime.toNumber()
    }
    const tiny = tx.sudo.sudoUncheckedWeight(tx.contentDirectory.transaction('Lead', []), {})
    const wrapped = (call) => tx.utility.batch([tx.utility.batch([call])])
    const [shallow, deep] = [
      (await timeOf(hidden)) - (await timeOf(tiny)),
      (await timeOf(wrapped(hidden))) - (await timeOf(wrapped(tiny))),
    ]
    // In picoseconds: a tenth of a microsecond for each operation at least, and more when it is deeper.
    expect([shallow > 2000 * 100_000, deep > 1.2 * shallow]).toEqual([true, true])
  })
})

test('a node that never finalizes is named as such, with the way round it', async () => {
useVirtualClock()
  const node = await devNode()
  const client = await deployed(defineModel({ Note: { properties: { text: t.text(9) } } }), await testBackend(node))
  node.answer('chain_getFinalizedHead', () => node.genesisHash)
  const late = client.with({ backend: await testBackend(node) })
  const batch = late.batch().create('Note', { text: 'a' })
  expect((await failure(batch.submit({ timeout: 3000 }))).message).toMatch(/in block 3, but the node has never finalized a block.*waitFor: 'inBlock'/)
  expect((await batch.submit({ waitFor: 'inBlock' })).block.number).toBe(3)
  await vi.waitFor(async () => expect(await late.count('Note')).toBe(1))
})
