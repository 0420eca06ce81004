import { inspect } from 'node:util'
import { generatePhrase, signerFrom } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { tokenNamed } from '../../src/backend/token.js'
import { alice, failure } from '../support/clients.js'

// Substrate's public development phrase and its seed, with the addresses that `subkey` documents for them.
const PHRASE = 'bottom drive obey lake curtain smoke basket hold race lonely fit walk'
const SEED = '0xfac7959dbfe72f052e5a0c3c8d6530f202b02fd8f9f5ca3580ec8deb7797479e'
const ROOT = '5DfhGyQdFobKM8NsWvEeAKk5EQQgYe9AydgJ7rMB6E1EqRzV'

test('a phrase, a seed and a key file give the key that other tools do', async () => {
  const secrets = [
    PHRASE,
    ` ${PHRASE.toUpperCase().replaceAll(' ', '\n')} `,
    SEED,
    Buffer.from(SEED.slice(2), 'hex'),
  ]
  for (const secret of secrets) expect((await signerFrom(secret)).address).toBe(ROOT)
  expect((await signerFrom(`${PHRASE}//Alice`)).address).toBe(alice.address)
  expect((await signerFrom(`${SEED}//Alice`, { type: 'ed25519' })).address).toBe(
    '5FA9nQDVg267DEd8m1ZypXLBnvN7SFxYwV7ndqSYGiN9TTpu',
  )
  const file = (await signerFrom(PHRASE)).toJson('sesame')
  for (const form of [file, JSON.stringify(file)])
    expect((await signerFrom(form, { password: 'sesame' })).address).toBe(ROOT)
  expect(await generatePhrase()).not.toBe(await generatePhrase())
})

test('a wrong secret gets an error that holds none of it', async () => {
  const file = (await signerFrom(PHRASE)).toJson('sesame')
  const cases = [
    [[PHRASE.replace('walk', 'talk')], 'wrong word'],
    [[PHRASE.replace(' walk', '')], 'it has 11'],
    [['curtain'], 'it has 1'],
    [[SEED.slice(0, -2)], 'a seed of 32 bytes'],
    [['//Alice'], 'use devSigner'],
    [[undefined], 'expected a phrase'],
    [[file, { password: 'curtain' }], 'the password is wrong'],
    [[file], 'needs its password'],
    [[`{"curtain": `], 'expected a phrase'],
    [[PHRASE, 'curtain'], 'expected { type }'],
  ]
  for (const [args, cause] of cases) {
    const error = await failure(signerFrom(...args))
    expect(error.message).toContain(cause)
    expect(inspect(error, { depth: 9, showHidden: true })).not.toMatch(/curtain|fac7959/)
  }
})

test('an amount is read exactly, or not at all', () => {
  const { parse, format } = tokenNamed('DIR', 12)
  expect(['0.5', ' 2 DIR', '0.000000000001', '1,200.50'].map(parse)).toEqual([
    5n * 10n ** 11n,
    2n * 10n ** 12n,
    1n,
    12005n * 10n ** 11n,
  ])
  for (const amount of [0n, 1n, 10n ** 15n, 2n ** 100n]) expect(parse(format(amount))).toBe(amount)
  expect(() => parse('0.0000000000001')).toThrow('has 13 decimals, and DIR has 12')
  for (const text of ['0,5', '1,200', '-1', '1e3', '', '2 DOT', 0.5])
    expect(() => parse(text)).toThrow('expected text such as')
})
