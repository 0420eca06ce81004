import { writeFileSync } from 'node:fs'
import { polkadotTypeFiles } from './polkadot-types.js'

for (const [name, content] of Object.entries(await polkadotTypeFiles()))
  writeFileSync(new URL(`../types/${name}`, import.meta.url), content)
