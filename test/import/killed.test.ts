import { test } from 'vitest'
import { killImportOverSocket, killLocalImport } from '../support/killed-import.js'

// `npm run test:soak` has the long rounds.
test.each([
  ['on a local chain', killLocalImport],
  ['over a socket', killImportOverSocket],
])('3,000 linked rows, killed once and interrupted once, %s', (_, kill) =>
  kill({ seed: 7, rows: 3000, kills: 2 }),
)
