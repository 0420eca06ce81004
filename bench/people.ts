import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import {
  createClient,
  defineModel,
  draft,
  lead,
  member,
  t,
  type Backend,
  type Client,
} from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { devSigner } from 'content-directory-sdk/local'
import { createNode, runtimeBackend } from 'content-directory-sdk/node'
import { findNode, startOmniNode } from '../scripts/omni-node.js'
import { medians, reportAtMost, reportFigure, timeOf } from './measure.js'
import { alice } from './work.js'

const [FEW, MANY, INVITATIONS, SPAM] = [100, 100_000, 200, 10_000]
const permissions = { anyMember: true }
const model = defineModel({
  Post: { properties: { text: t.text(200) }, permissions },
  Comment: { properties: { text: t.text(200), post: t.ref('Post') }, permissions },
})
const anyAddress = (): string => `0x${randomBytes(32).toString('hex')}`
const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(2)} s`
const blocksOf = (receipts: readonly { block: { number: number } }[]): number =>
  new Set(receipts.map(({ block }) => block.number)).size

for (const which of ['first', 'second']) {
  const time = await timeOf(async () => (await runtimeBackend()).close())
  reportFigure(`runtimeBackend, ${which} start`, seconds(time))
}

/** A development node with this many members, and a count of the records that are asked of it. */
async function crowd(count: number): Promise<{ client: Client; asked: { keys: number } }> {
  const members = Object.fromEntries(
    Array.from({ length: count }, (_, id) => [id, id === 7 ? alice.address : anyAddress()]),
  )
  const provider = (await createNode({ roles: { lead: alice.address, members } })).provider()
  const [send, asked] = [provider.send.bind(provider), { keys: 0 }]
  provider.send = (method, params) => {
    if (method === 'state_queryStorageAt') asked.keys += (params[0] as unknown[]).length
    assert.notEqual(method, 'state_getKeysPaged')
    return send(method, params)
  }
  return { client: createClient({ backend: await connect(provider), signer: alice }), asked }
}

const [few, many] = [await crowd(FEW), await crowd(MANY)]
let newcomers = 0
const WORK: Record<string, (client: Client) => Promise<unknown>> = {
  personae: (client) => client.personae(),
  'members.get': (client) => client.members.get(alice.address),
  'members.invite': (client) => client.members.invite(anyAddress()),
  join: async (client) => client.with({ signer: await devSigner(`//${newcomers++}`) }).join(),
}
for (const [name, work] of Object.entries(WORK)) {
  for (const { client, asked } of [few, many]) {
    asked.keys = 0
    await work(client)
  }
  reportFigure(
    `${name}, records read`,
    `${many.asked.keys} among ${MANY} members, ${few.asked.keys} among ${FEW}`,
  )
  const times = await medians({ few: () => work(few.client), many: () => work(many.client) }, 4)
  reportAtMost(`${name} among ${MANY}`, times.many, `among ${FEW}`, times.few, 2)
}
await Promise.all([few, many].map(({ client }) => client.backend.close()))

async function invitations(backend: Backend): Promise<void> {
  const { members } = createClient({ backend, signer: alice })
  const allowance = backend.token?.parse('0.5')
  const receipts = await Promise.all(
    Array.from({ length: INVITATIONS }, () => members.invite(anyAddress(), { allowance })),
  )
  assert.equal(new Set(receipts.map(({ memberId }) => memberId)).size, INVITATIONS)
  reportFigure(`${INVITATIONS} invitations at once`, `${blocksOf(receipts)} blocks`)
}

/** One post, and comments on it up to the number. Writing them is the peer: both go in full batches, all at once. */
async function takeDown(backend: Backend): Promise<void> {
  const owner = createClient({ backend, model, signer: alice, persona: lead() })
  await owner.deploy()
  const spammer = owner.with({ signer: await devSigner('//Bob'), persona: member(1) })
  const first = draft('Post')
  const post = (await spammer.batch().create(first, { text: 'spam' }).submit()).id(first)
  const batches = Array.from({ length: SPAM / 250 }, () => spammer.batch())
  for (let made = 1; made < SPAM; made++)
    batches[made % batches.length]?.create('Comment', { text: 'x'.repeat(200), post })
  const writing = await timeOf(() => Promise.all(batches.map((batch) => batch.submit())))

  let reports = 0
  const start = performance.now()
  const { removed, receipts } = await owner.takeDown('Post', post, {
    reason: 'spam',
    onProgress: () => reports++,
  })
  const time = performance.now() - start
  reportFigure(
    `A take-down of ${SPAM}`,
    `${seconds(time)}, ${(time / writing).toFixed(1)}× as long as writing them`,
  )
  assert.deepEqual([removed.length, reports, await owner.count('Comment')], [SPAM, receipts.length, 0])
  reportFigure('', `${receipts.length} transactions in ${blocksOf(receipts)} blocks`)
}

const node = findNode()
  ? await startOmniNode({ nodeFlags: ['--dev-block-time', '6000', '--state-pruning', 'archive'] })
  : undefined
console.log(`On ${node ? "Parity's node" : 'runtimeBackend'}, with a block every 6 s:`)
const backend = node ? await connect(node.url) : await runtimeBackend({ seal: 6000 })
try {
  await invitations(backend)
  await takeDown(backend)
} finally {
  await backend.close()
  await node?.stop()
}
