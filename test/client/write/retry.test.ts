import { ConnectionError, DispatchError, TransactionError } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { BatchSize } from '../../../src/client/write/batch-size.js'
import { mostSerious, remedyFor } from '../../../src/client/write/retry.js'
import { invalid } from '../../../src/errors/errors.js'

const unsent = (code) => invalid(code, 'batch', '')
const refused = (code) => new DispatchError(code, '')
const sent = (code, summary = '', mayApply = undefined) => new TransactionError(code, summary, { mayApply })

test.each([
  ['an unknown outcome', sent('OutcomeUnknown'), 'settle'],
  ['a transaction that a pool dropped', sent('Dropped'), 'settle'],
  ['a lost nonce that is not final', sent('Usurped', '', true), 'settle'],
  ['a refusal for size by one node', sent('Rejected', 'Request is too big', true), 'settle'],
  ['a final refusal for size', sent('Rejected', 'Transaction would exhaust the block limits'), 'shrink'],
  ['too many bytes', unsent('BatchTooLarge'), 'shrink'],
  ['too many operations', unsent('NumberOfOperationsDuringAtomicBatchingLimitReached'), 'shrink'],
  ['too much weight', refused('CallTooHeavy'), 'shrink'],
  ['a guard that failed before signing', unsent('EntityChanged'), 'replan'],
  ['an entity that is gone', unsent('EntityNotFound'), 'replan'],
  ['any refusal by the chain', refused('PropertyValueShouldBeUnique'), 'replan'],
  ['a nonce that is lost for good', sent('Usurped'), 'replan'],
  ['a refusal for another cause', sent('Rejected', 'Custom error'), 'giveUp'],
  ['too few funds', sent('InsufficientFunds'), 'giveUp'],
  ['a bad value', unsent('InvalidValue'), 'giveUp'],
  ['a failed read', new ConnectionError('Timeout', ''), 'giveUp'],
  ["a caller's own error", Object.assign(new Error('mine'), { code: 'BatchTooLarge' }), 'giveUp'],
])('the remedy for %s', (_, error, remedy) => {
  expect(remedyFor(error)).toBe(remedy)
})

test('an unknown outcome is reported before a refusal beside it', () => {
  const [refusal, unknown] = [refused('EntityChanged'), sent('OutcomeUnknown')]
  expect(mostSerious([refusal, unknown])).toBe(unknown)
  expect(mostSerious([refusal, unsent('InvalidValue')])).toBe(refusal)
})

test('batches of like entities stay at the size that fits, and those of smaller ones grow to the limit', () => {
  const size = new BatchSize(500)
  size.shrink(40)
  size.grow(20, 1000)
  size.grow(20, 1000)
  expect(size.maxOperations).toBe(20)
  size.grow(20, 250)
  expect(size.maxOperations).toBe(80)
  size.grow(80, 1)
  expect(size.maxOperations).toBe(500)
})
