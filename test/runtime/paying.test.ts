import { defineModel, t } from 'content-directory-sdk'
import { describe, expect, test, vi } from 'vitest'
import { cdir } from '../support/cli.js'
import { deployed, failure } from '../support/clients.js'
import { testBackend } from '../support/nodes.js'
import { payingContract } from '../support/paying-contract.js'
import { useVirtualClock } from '../support/virtual-clock.js'
import { wasmNode } from '../support/wasm-node.js'

const devNode = async () => wasmNode(JSON.parse((await cdir(['chain-spec', '--dev', '--raw'])).stdout))

describe('the Wasm, with no node', () =>
  payingContract(async () => {
    const target = await devNode()
    return { target, rpc: (method, ...params) => target.send(method, params) }
  }))

test('a node that never finalizes is named as such, with the way round it', async () => {
useVirtualClock()
  const node = await devNode()
  const client = await deployed(defineModel({ Note: { properties: { text: t.text(9) } } }), await testBackend(node))
  node.finalizes = false
  const late = client.with({ backend: await testBackend(node) })
  const batch = late.batch().create('Note', { text: 'a' })
  expect((await failure(batch.submit({ timeout: 3000 }))).message).toMatch(/in block 3, but the node has never finalized a block.*waitFor: 'inBlock'/)
  expect((await batch.submit({ waitFor: 'inBlock' })).block.number).toBe(3)
  await vi.waitFor(async () => expect(await late.count('Note')).toBe(1))
})
