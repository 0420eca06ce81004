import { defineModel, member, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { devSigner } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fundsFor } from '../../src/import/write/forecast.js'
import { deployed, failure, watched } from '../support/clients.js'
import { testRuntime } from '../support/nodes.js'

const model = defineModel({
  Note: { properties: { slug: t.text(20).unique() }, permissions: { anyMember: true } },
})
const source = { className: 'Note', rows: Array.from({ length: 40 }, (_, index) => ({ slug: `n${index}` })) }
const options = { batchSize: 20, onExisting: 'skip' }

async function newcomer(allowance) {
  const owner = await deployed(model, await testRuntime())
  const signer = watched(await devSigner('//Newcomer'))
  const { memberId } = await owner.members.invite(signer.address, { allowance })
  return { owner, signer, memberId, client: owner.with({ signer, persona: member(memberId) }) }
}

test('an import that cannot be paid for says so before it signs, and what its dry run says is lacking is enough', async () => {
  const { owner, signer, client } = await newcomer(0n)
  const { fee } = await importContent(client, source, { ...options, dryRun: true })
  await owner.transferTokens(signer.address, fee / 2n)
  const { funds } = await importContent(client, source, { ...options, dryRun: true })
  expect(funds.isCovered).toBe(false)
  const error = await failure(importContent(client, source, options))
  expect(error).toMatchObject({ code: 'InsufficientFunds', message: expect.stringContaining('--partial') })
  expect(signer.count).toBe(0)

  await owner.transferTokens(signer.address, funds.shortfall)
  expect((await importContent(client, source, { ...options, dryRun: true })).funds).toMatchObject({
    isCovered: true,
    shortfall: 0n,
  })
  await importContent(client, source, options)
  expect(await client.count('Note')).toBe(40)
})

test('an allowance counts, and with `partial` an import goes as far as it lasts', async () => {
  const { owner, memberId, client } = await newcomer(0n)
  const { fee } = await importContent(client, source, { ...options, dryRun: true })
  await owner.members.setAllowance(memberId, (fee * 3n) / 4n)
  expect(await failure(importContent(client, source, options))).toMatchObject({
    code: 'InsufficientFunds',
    resetsAt: expect.any(Date),
  })
  expect(await client.count('Note')).toBe(0)
  expect((await failure(importContent(client, source, { ...options, partial: true }))).code).toBe(
    'InsufficientFunds',
  )
  expect(await client.count('Note')).toBeGreaterThan(0)

  await owner.members.setAllowance(memberId, fee * 2n)
  expect((await importContent(client, source, { ...options, dryRun: true })).funds).toMatchObject({
    isCovered: true,
    spendable: 0n,
  })
  await importContent(client, source, options)
  expect(await client.count('Note')).toBe(40)
})

test('where there are no fees there is nothing to cover', async () =>
  expect((await importContent(await deployed(model), source, { dryRun: true })).funds).toBeNull())

test('the shortfall is the least that lets a plain model pay for each transaction in turn', () => {
  const amount = fc.bigInt({ min: 0n, max: 30n })
  const quotes = fc.array(fc.tuple(amount, amount).map(([fee, refund]) => ({ fee, upfront: fee + refund })))
  function canPay(all, balance, allowance) {
    for (const { fee, upfront } of all) {
      if (upfront <= allowance) allowance -= fee
      else if (upfront <= balance) balance -= fee
      else return false
    }
    return true
  }
  fc.assert(
    fc.property(quotes, amount, amount, (all, spendable, left) => {
      const { shortfall } = fundsFor(all, { spendable, allowance: { left, resetsAt: new Date(0) } })
      expect(canPay(all, spendable + shortfall, left)).toBe(true)
      expect(shortfall > 0n && canPay(all, spendable + shortfall - 1n, left)).toBe(false)
    }),
    { seed: 30 },
  )
})
