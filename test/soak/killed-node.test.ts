import { test } from 'vitest'
import { killNode } from '../support/data-folders.js'

test('after kill -9 during a stream of submits, 20 times over, every announced block is there', () =>
  killNode({ seed: 9, kills: 20 }))
