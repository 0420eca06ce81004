import { test } from 'vitest'
import { expectKilledImportToEndWhole } from '../support/killed-import.js'
import { testBackend } from '../support/nodes.js'
import { startCdirNode } from '../support/processes.js'

test('20,000 linked rows, killed at 20 points, over a socket', { timeout: 1_200_000 }, async () => {
  const { url } = await startCdirNode('--seal', '100')
  await expectKilledImportToEndWhole(['--url', url], () => testBackend(url), 12)
})
