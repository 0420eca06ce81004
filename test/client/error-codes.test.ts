import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { CODES_FILE, errorCodesFile } from '../../scripts/error-codes.js'

test('the codes that editors offer are those of the source; `npm run generate` renews them', async () => {
  expect(readFileSync(CODES_FILE, 'utf8')).toBe(await errorCodesFile())
})
