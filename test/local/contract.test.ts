import { localBackend } from 'content-directory-sdk/local'
import { describe } from 'vitest'
import { RULES } from '../support/clients.js'
import { backendContract } from '../support/contract.js'

describe.each(RULES)('the local backend under %s rules', (rules) => {
  backendContract(rules, () => localBackend({ rules }))
})
