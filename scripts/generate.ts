import { writeFileSync } from 'node:fs'
import { CODES_FILE, errorCodesFile } from './error-codes.js'
import { polkadotTypeFiles } from './polkadot-types.js'

for (const [name, content] of Object.entries(await polkadotTypeFiles()))
  writeFileSync(new URL(`../types/${name}`, import.meta.url), content)
writeFileSync(CODES_FILE, await errorCodesFile())
