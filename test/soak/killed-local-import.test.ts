import { test } from 'vitest'
import { killLocalImport } from '../support/killed-import.js'

test('20,000 linked rows, killed at 20 points, on a local chain', () =>
  killLocalImport({ seed: 11, rows: 20_000, kills: 20 }))
