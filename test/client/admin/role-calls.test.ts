import { ApiPromise, WsProvider } from '@polkadot/api'
import { createClient, lead } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test } from 'vitest'
import { IdAddress } from '../../../src/codec/extrinsic.js'
import { toPalletCall } from '../../../src/codec/host/role-calls.js'
import { BULK } from '../../../src/client/bulk.js'
import { write } from '../../../src/client/write/transact.js'
import { DEV_ACCOUNTS } from '../../../src/executor/roles.js'
import { cdir } from '../../support/cli.js'
import { alice, bob, codeOf, dave, failure, stranger, watched } from '../../support/clients.js'
import { testBackend, testNode } from '../../support/nodes.js'
import { wasmNode } from '../../support/wasm-node.js'

// The real runtime is the independent answer for what the local backend and the development node do.

const onWasm = async () =>
  testBackend(await wasmNode(JSON.parse((await cdir(['chain-spec', '--dev', '--raw'])).stdout)))

describe.each([
  ['the local backend', async () => localBackend()],
  ['the development node', async () => testBackend((await testNode()).url)],
  ['the real runtime', onWasm],
])('on %s', (where, open) => {
  /** Alice is the lead and the sudo key. Dave is a curator with funds, and no member. */
  async function clients() {
    const asAlice = createClient({ backend: await open(), signer: alice, persona: lead() })
    const signer = watched(dave)
    return { asAlice, asDave: asAlice.with({ signer }), signer }
  }

  test('join calls beforeSend and onStatus, and gives a receipt', async () => {
    const { asDave } = await clients()
    const seen = []
    const { memberId, receipt } = await asDave.join({
      beforeSend: ({ hash }) => void seen.push(`beforeSend ${hash}`),
      onStatus: ({ type }) => seen.push(type),
    })
    expect(memberId).toBe(3n)
    expect(seen.slice(0, 2)).toEqual(['signed', `beforeSend ${receipt.hash}`])
    expect(seen.at(-1)).toBe('finalized')
    expect(await asDave.join()).toEqual({ memberId })
  })

  test('a role call that beforeSend has stored can be settled, and applies once', async () => {
    const { asDave } = await clients()
    let stored
    const beforeSend = (transaction) => {
      stored = JSON.stringify(transaction)
      throw new Error('killed')
    }
    await failure(asDave.join({ beforeSend }))
    const receipt = await asDave.settle(stored)
    expect((await asDave.settle(stored)).block).toEqual(receipt.block)
    expect(
      Object.values((await asDave.roles()).members).filter((each) => each === dave.address),
    ).toHaveLength(1)
  })

  test('two joins at once make one member', async () => {
    const { asDave } = await clients()
    const results = await Promise.all([asDave.join(), asDave.join()])
    expect(results.map(({ memberId }) => memberId)).toEqual([3n, 3n])
    expect(Object.keys((await asDave.roles()).members)).toHaveLength(4)
  })

  test.each([false, true])(
    'a key with no power to hire is refused unsigned (dry run: %s)',
    async (dryRun) => {
      const { asAlice } = await clients()
      const signer = watched(bob)
      const before = await asAlice.roles()
      const attempt = asAlice.with({ signer }).setUpRoles({ curators: [bob.address] }, { dryRun })
      expect(await codeOf(attempt)).toBe('NotSudo')
      expect(signer.count).toBe(0)
      expect(await asAlice.roles()).toEqual(before)
    },
  )

  test('hiring and dismissing give receipts, and their dry runs forecasts', async () => {
    const { asAlice } = await clients()
    const forecast = await asAlice.lead.hireCurator(bob.address, { dryRun: true })
    const { curatorId, receipt } = await asAlice.lead.hireCurator(bob.address)
    expect(forecast).toMatchObject({ curatorId, receipt: { dryRun: true, fee: receipt.fee } })
    expect((await asAlice.lead.dismissCurator(curatorId, { dryRun: true })).receipt.dryRun).toBe(true)
    expect((await asAlice.roles()).curators[curatorId]).toBe(bob.address)
    const dismissal = await asAlice.lead.dismissCurator(curatorId)
    expect(dismissal.receipt.block.number).toBeGreaterThan(receipt.block.number)
    expect((await asAlice.roles()).curators[curatorId]).toBeUndefined()
  })

  const account = DEV_ACCOUNTS['//Bob']
  const hire = { type: 'hire_curator', value: { account } }
  const REFUSED = [
    ['AlreadyMember', bob, { type: 'join', value: {} }],
    ['LeadAuthFailed', bob, hire],
    ['AlreadyCurator', alice, { type: 'hire_curator', value: { account: DEV_ACCOUNTS['//Dave'] } }],
    ['CuratorNotFound', alice, { type: 'dismiss_curator', value: { curator_id: 9n } }],
    ['CannotDismissLead', alice, { type: 'dismiss_curator', value: { curator_id: 0n } }],
    ['BadOrigin', bob, { type: 'set_lead', value: { account } }],
    ['RequireSudo', bob, { type: 'sudo', value: { call: { type: 'set_lead', value: { account } } } }],
    ['AlreadyCurator', alice, { type: 'batch_all', value: { calls: [hire, hire] } }],
  ]

  test('the chain itself refuses a role call that is not allowed, and applies none of it', async () => {
    const { asAlice } = await clients()
    const before = await asAlice.roles()
    for (const [name, signer, call] of REFUSED) {
      const { error } = await asAlice.backend.submit(toPalletCall(call, IdAddress), signer)
      expect(error?.name, call.type).toBe(name)
    }
    expect(await asAlice.roles()).toEqual(before)
  })

  // The development node has no API for trying a call.
  test.skipIf(where === 'the development node')(
    "a plan is all that another pallet's call needs for a dry run",
    async () => {
      const { asAlice } = await clients()
      for (const [name, signer, call] of REFUSED) {
        const plan = () => ({ call: toPalletCall(call, IdAddress) })
        expect(await codeOf(write(asAlice.with({ signer })[BULK], 'call', { dryRun: true }, plan))).toBe(name)
      }
    },
  )
})

test('a dry run of a role call that cannot be paid for fails', async () => {
  const client = createClient({ backend: await onWasm(), signer: await devSigner('//Penniless') })
  expect(await codeOf(client.join({ dryRun: true }))).toBe('InsufficientFunds')
})

test("polkadot.js reads and makes the development node's role calls", async () => {
  const { url } = await testNode()
  const client = createClient({ backend: await testBackend(url), signer: alice })
  const { receipt } = await client.setUpRoles({ members: [stranger.address], curators: [bob.address] })
  const api = await ApiPromise.create({ provider: new WsProvider(url), noInitWarn: true })
  onTestFinished(() => api.disconnect())
  const { sudo, utility, members, contentDirectoryWorkingGroup: group } = api.tx
  const theirs = utility.batchAll([
    sudo.sudoAs(stranger.address, members.join()),
    group.hireCurator(bob.address),
  ])
  const { block } = await api.rpc.chain.getBlock(receipt.block.hash)
  expect(block.extrinsics.at(-1).method.toHex()).toBe(theirs.method.toHex())
  expect(block.extrinsics.at(-1).method.toHuman().args.calls[0].args.call.method).toBe('join')
})
