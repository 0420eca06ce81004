import fc from 'fast-check'
import { expect, test } from 'vitest'
import { replacementEras } from '../../src/chain/delivery/eras.js'
import { advance, beginDelivery } from '../../src/chain/delivery/machine.js'

const block = fc.record({ number: fc.integer({ min: 11, max: 14 }), hash: fc.constantFrom('0xa', '0xb') })
const answers = ['accepted', 'known', 'banned', 'nonceTaken', 'badProof', 'poolFull', 'refused', 'lost']
const statuses = [
  'ready',
  'future',
  'dropped',
  'invalid',
  'usurped',
  'inBlock',
  'retracted',
  'finalityTimeout',
]
const sighting = fc.record({
  best: fc.integer({ min: 0, max: 99 }),
  finalized: fc.integer({ min: 0, max: 72 }),
  found: fc.option(fc.record({ block, isFinal: fc.constant(false) }), { nil: undefined }),
  nonceUsed: fc.constantFrom(undefined, 'best'),
})
const opinion = fc.oneof(
  fc.record({
    type: fc.constantFrom('sent', 'timer', 'disconnected', 'replaced', 'notReplaced'),
    isForGood: fc.boolean(),
  }),
  fc.record({ type: fc.constant('answered'), answer: fc.constantFrom(...answers) }),
  fc.record({
    type: fc.constant('poolSaid'),
    status: fc.record({ name: fc.constantFrom(...statuses), block }),
  }),
  fc.record({ type: fc.constant('looked'), sighting }),
)

test('nothing short of finality settles a transaction, and finality always does', () => {
  const property = fc.property(
    fc.constantFrom('signed', 'recovered'),
    fc.boolean(),
    fc.array(opinion, { maxLength: 40, size: 'max' }),
    (origin, canReplace, events) => {
      let [state] = beginDelivery(
        { origin, since: 10, until: 73, bytes: 100, waitFor: 'finalized' },
        canReplace,
      )
      for (const event of events) [state] = advance(state, event)
      if (state.phase.name === 'ended') return void expect(state.phase.ending.type).toBe('abandoned')
      const facts = [
        { found: { block: { number: 12, hash: '0xa' }, isFinal: true } },
        { nonceUsed: 'finalized' },
        { finalized: 73 },
      ]
      const endings = facts.map(
        (fact) =>
          advance(state, { type: 'looked', sighting: { best: 80, finalized: 20, ...fact } })[0].phase.ending
            .type,
      )
      expect(endings).toEqual(['included', 'usurped', 'expired'])
    },
  )
  fc.assert(property, { seed: 9, numRuns: 2000 })
})

test("a replacement's era is valid now, lies within the search, and tells it from another client's transaction", () => {
  const property = fc.property(
    fc.nat(300),
    fc.constantFrom(4, 8, 64, 128),
    fc.nat(130),
    fc.nat(20),
    (since, period, age, lag) => {
      const lifetime = { since, until: since + period - 1 }
      const heights = { best: since + age, finalized: Math.max(since + age - lag, 0) }
      for (const { birth, period: shorter } of replacementEras(lifetime, heights).slice(0, 20)) {
        const last = birth + shorter - 1
        expect([
          birth <= heights.best,
          last > heights.best,
          last <= lifetime.until,
          Math.max(birth, heights.finalized) >= since,
          shorter < period,
        ]).toEqual([true, true, true, true, true])
      }
    },
  )
  fc.assert(property, { seed: 9, numRuns: 300 })
})
