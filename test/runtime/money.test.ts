import { expect, test } from 'vitest'
import { concatBytes, toHex } from '../../src/codec/bytes.js'
import { u32, u64 } from '../../src/codec/scale/index.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { DEV_ACCOUNTS } from '../../src/executor/roles.js'
import { diceFor } from '../simulation/dice.js'
import { outsider } from '../support/outsider.js'
import { accountNumbered } from './random-role-calls.js'
import { extrinsicOf, WasmChain } from './wasm-chain.js'

// Calls and balances go through polkadot.js's types, and who may pay is a plain model of the manual's rules.

const { tx, registry, query } = outsider()
const keyOf = (prefix, name) => storageKey({ prefix, name, keys: [] }, [])
const ACCOUNTS = keyOf('System', 'Account')
const ACCOUNT_INFO = registry.createLookupType(query.system.account.meta.type.asMap.value)
const EVENTS = registry.createLookupType(query.system.events.meta.type.asPlain)
const [DAY, DEPOSIT] = [86_400_000, 10n ** 9n]
const [LEAD, RICH] = [DEV_ACCOUNTS['//Alice'], DEV_ACCOUNTS['//Dave']]
/** An inviter whose balance runs out. */
const POOR = accountNumbered(50)
const KEYS = Array.from({ length: 9 }, (_, index) => accountNumbered(60 + index))

class Bank {
  chain = new WasmChain()
  #decoded = new Map()

  accounts() {
    const stored = [...this.chain.storage].filter(([key]) => key.startsWith(ACCOUNTS))
    return new Map(stored.map(([key, value]) => [`0x${key.slice(-64)}`, this.#infoIn(toHex(value))]))
  }

  #infoIn(hex) {
    if (!this.#decoded.has(hex)) {
      const { nonce, data } = registry.createType(ACCOUNT_INFO, hex)
      this.#decoded.set(hex, { nonce: nonce.toNumber(), free: data.free.toBigInt() })
    }
    return this.#decoded.get(hex)
  }

  signed(signer, call, tip = 0n) {
    return extrinsicOf(signer, call.toU8a(), { nonce: this.accounts().get(signer)?.nonce ?? 0, tip })
  }

  /** Runs a runtime call and undoes it. */
  ask(name, ...input) {
    const before = new Map(this.chain.storage)
    const answer = this.chain.call(name, concatBytes(...input))
    this.chain.storage.clear()
    for (const [key, value] of before) this.chain.storage.set(key, value)
    return answer
  }

  isValid = (bytes) => this.ask('TaggedTransactionQueue_validate_transaction', Uint8Array.of(2), bytes, new Uint8Array(32))[0] === 0
  wouldApply = (bytes) => this.ask('BlockBuilder_apply_extrinsic', bytes)[0] === 0
  upfront = (bytes) => Buffer.from(this.ask('TransactionPaymentApi_query_info', bytes, u32.encode(bytes.length)).slice(-16)).readBigUInt64LE()

  apply(bytes) {
    const [isInvalid, hasFailed] = this.chain.call('BlockBuilder_apply_extrinsic', bytes)
    expect(isInvalid).toBe(0)
    const events = registry.createType(EVENTS, this.chain.storage.get(keyOf('System', 'Events'))).map(({ event }) => event)
    const paid = events.find(({ method }) => method === 'TransactionFeePaid')
    const moves = events.filter(({ method }) => method === 'Transfer').map(({ data: [from, to, amount] }) => [from.toHex(), to.toHex(), amount.toBigInt()])
    return { hasFailed: Boolean(hasFailed), fee: paid.data[1].toBigInt(), moves }
  }
}

function* steps({ between, chance, pick }, site, unit) {
  const { members, inviters, offers } = site
  const limit = () => unit * BigInt(pick([0, 1, 4, 12, 40]))
  const content = (id, classId) => tx.contentDirectory.createEntity(classId, { Member: id })
  for (;;) {
    const member = pick(members) ?? { id: 99, key: KEYS[0] }
    const [key, overseer] = [pick(KEYS), pick([LEAD, RICH, POOR, POOR])]
    const own = (call, more) => ({ signer: member.key, call, ...more })
    const [from = key, to = key] = pick([...offers]) ?? []
    const allowanceOf = (amount) => ({ sponsor: amount > 0n ? overseer : undefined, term: inviters.get(overseer), limit: amount })
    const amount = limit()
    const choices = [
      [12, () => own(content(member.id, chance(0.3) ? 7 : 0), { paidAs: member })],
      [2, () => own(content(member.id, 0), { tip: BigInt(between(1, 1000)) })],
      [1, () => ({ signer: key, call: content(member.id, 0), paidAs: key === member.key ? member : undefined })],
      [2, () => own(pick([tx.utility.batchAll([content(member.id, 0)]), tx.utility.asDerivative(0, content(member.id, 0)), tx.system.remark('0x')]))],
      [1, () => own(tx.balances.transferAll(RICH, false))],
      [2, () => ({ signer: RICH, call: tx.balances.transferKeepAlive(pick([POOR, member.key]), DEPOSIT + amount) })],
      [1, () => ({ signer: POOR, call: tx.balances.transferAll(RICH, true) })],
      [2, () => ({ signer: overseer, call: tx.people.invite(key, amount), then: () => members.push({ id: 3 + members.length, key, spent: new Map(), ...allowanceOf(amount) }) })],
      [4, () => ({ signer: overseer, call: tx.people.setAllowance(member.id, amount), then: () => Object.assign(member, allowanceOf(amount)) })],
      [1, () => ({ signer: overseer, call: tx.people.suspend(member.id), then: () => (member.isSuspended = true) })],
      [3, () => ({ signer: overseer, call: tx.people.reinstate(member.id), then: () => (member.isSuspended = false) })],
      [2, () => own(tx.people.offerKey(key), { paidAs: member, then: () => offers.set(member.key, key) })],
      [2, (holder = members.find((each) => each.key === from)) => ({
        signer: to,
        call: tx.people.acceptKey(from),
        paidAs: offers.get(from) === to ? holder : undefined,
        then: () => (offers.delete(from), (holder.key = to)),
      })],
      [1, () => ({ signer: LEAD, call: tx.people.setMemberKey(member.id, key), then: () => (offers.delete(member.key), (member.key = key)) })],
      [1, (isInviter = chance(0.8), who = pick([RICH, POOR])) => ({
        signer: LEAD,
        call: tx.people.setInviter(who, isInviter),
        then: () => (isInviter ? inviters.set(who, inviters.get(who) ?? Symbol('term')) : inviters.delete(who)),
      })],
    ]
    if (chance(0.02)) site.time += pick([DAY / 3, DAY])
    yield pick(choices.flatMap(([share, make]) => Array(share).fill(make)))()
  }
}

/** Gives the kinds of outcome that it met. */
function run(seed, count) {
  const bank = new Bank()
  const dice = diceFor(`money ${seed}`)
  const inviters = new Map([LEAD, RICH, POOR].map((account) => [account, Symbol('term')]))
  const site = { members: [], offers: new Map(), inviters, time: DAY }
  const setUp = [
    tx.contentDirectory.createClass('Post', 'Post', { anyMember: true }, 9999, 9999),
    ...[RICH, POOR].map((account) => tx.people.setInviter(account, true)),
  ]
  for (const call of setUp) expect(bank.apply(bank.signed(LEAD, call)).hasFailed).toBe(false)
  const unit = bank.upfront(bank.signed(LEAD, tx.contentDirectory.createEntity(0, { Member: 0 })))
  const [applied, met] = [[], new Set()]

  for (const { signer, call, tip = 0n, paidAs, then } of steps(dice, site, unit)) {
    if (count-- === 0) return met
    const place = `seed ${seed}, ${count} steps before the end: ${call.method}`
    bank.chain.storage.set(keyOf('Timestamp', 'Now'), u64.encode(site.time))
    const [before, bytes, day] = [bank.accounts(), bank.signed(signer, call, tip), Math.floor(site.time / DAY)]
    const upfront = bank.upfront(bytes)
    const canPay = (account) => (before.get(account)?.free ?? 0n) - DEPOSIT >= upfront
    const spent = paidAs?.spent?.get(day) ?? 0n
    const hasSponsor = paidAs?.sponsor && !paidAs.isSuspended && paidAs.term && inviters.get(paidAs.sponsor) === paidAs.term
    const isCovered = hasSponsor && spent + upfront <= paidAs.limit && canPay(paidAs.sponsor)
    const payer = isCovered ? paidAs.sponsor : canPay(signer) ? signer : undefined
    expect([bank.isValid(bytes), bank.wouldApply(bytes)], place).toEqual([Boolean(payer), Boolean(payer)])
    if (hasSponsor && !isCovered) met.add(`${canPay(paidAs.sponsor) ? 'allowance' : 'sponsor'} used up, ${payer ? 'own balance' : 'refused'}`)
    if (!payer) continue

    const { hasFailed, fee, moves } = bank.apply(bytes)
    const expected = new Map([...before].map(([account, { free }]) => [account, free]))
    for (const [from, to, amount] of [[payer, 'burnt', fee], ...moves]) {
      expected.set(from, expected.get(from) - amount)
      expected.set(to, (expected.get(to) ?? 0n) + amount)
    }
    const after = bank.accounts()
    const held = [...after].map(([account, { free }]) => [account, free]).filter(([, free]) => free > 0n)
    expect(new Map(held), place).toEqual(new Map([...expected].filter(([account, free]) => account !== 'burnt' && free > 0n)))
    const issued = Buffer.from(bank.chain.storage.get(keyOf('Balances', 'TotalIssuance')))
    expect(held.reduce((sum, [, free]) => sum + free, 0n), place).toBe(issued.readBigUInt64LE() + (issued.readBigUInt64LE(8) << 64n))
    expect(fee, place).toBeLessThanOrEqual(upfront)
    if (isCovered) paidAs.spent.set(day, spent + fee)
    if (isCovered) met.add(`sponsored ${call.method}${hasFailed ? ' that failed' : ''}`)
    if (!hasFailed) then?.()

    applied.push(bytes)
    for (const [account, { nonce }] of before) expect(after.get(account)?.nonce ?? 0, place).toBeGreaterThanOrEqual(nonce)
    expect(bank.wouldApply(dice.pick(applied)), `${place}, and then a replay`).toBe(false)
  }
}

test('a sponsor pays what an allowance covers and no more, nothing is replayed, and the balances add up', () => {
  const met = new Set([1, 2, 3].flatMap((seed) => [...run(seed, 400)]))
  expect([...met]).toEqual(
    expect.arrayContaining([
      ...['createEntity', 'createEntity that failed', 'offerKey', 'acceptKey'].map((name) => `sponsored ${name}`),
      ...['allowance', 'sponsor'].flatMap((what) => [`${what} used up, refused`, `${what} used up, own balance`]),
    ]),
  )
})
