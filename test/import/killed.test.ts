import { test } from 'vitest'
import { killLocalImport } from '../support/killed-import.js'

// `npm run test:soak` has the long rounds, over a socket too.
test('3,000 linked rows, killed once and interrupted once', () =>
  killLocalImport({ seed: 7, rows: 3000, kills: 2 }))
