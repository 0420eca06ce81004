import { localBackend } from 'content-directory-sdk/local'
import { describe } from 'vitest'
import { testBackend, testNode, testRuntime } from '../support/nodes.js'
import { peopleContract } from '../support/people-contract.js'

describe.each([
  ['the local backend', () => localBackend()],
  ['the development node', async () => testBackend((await testNode()).url)],
  ['the runtime in this process', () => testRuntime()],
])('on %s', (_, open) => peopleContract(open))
