import { test } from 'vitest'
import { killImportOverSocket } from '../support/killed-import.js'

test('20,000 linked rows, killed at 20 points, over a socket', () =>
  killImportOverSocket({ seed: 12, rows: 20_000, kills: 20 }))
