import { test } from 'vitest'
import { expectKilledImportToEndWhole } from '../support/killed-import.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

test('20,000 linked rows, killed at 20 points, on a local chain', { timeout: 1_200_000 }, async () => {
  const data = tempFolder()
  await expectKilledImportToEndWhole(
    ['--data', data],
    async () => testBackend((await testNode({ data })).url),
    11,
  )
})
