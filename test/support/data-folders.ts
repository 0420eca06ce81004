import { createClient, lead } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { createNode } from 'content-directory-sdk/node'
import { expect } from 'vitest'
import { alice, deployed, valuesOf } from './clients.js'
import { people } from './models.js'
import { tempFolder } from './nodes.js'
import { seededRandom, startCdirNode } from './processes.js'

/** A folder with some blocks in a table and the latest in the log. */
export async function usedFolder(rules) {
  const data = tempFolder()
  for (const name of ['in a table', 'in the log']) {
    const node = await createNode({ data, rules })
    const client = await deployed(people, await connect(node.provider()))
    await client.batch().create('Place', { name }).submit()
    await client.backend.close()
    await node.close()
  }
  return data
}

/** Kills `cdir node` during a stream of submits, and expects every announced block to be there afterwards. */
export async function killNode({ seed, kills }) {
  const data = await usedFolder()
  const random = seededRandom(seed)
  const announced = new Map()
  let written = 0
  for (let round = 0; round <= kills; round++) {
    const { child, url, done } = await startCdirNode('--data', data)
    const backend = await connect(url)
    const client = createClient({ backend, signer: alice, persona: lead() })
    for (const [number, hash] of announced)
      if (number > Math.max(...announced.keys()) - 50)
        expect((await backend.view({ at: number })).block.hash).toBe(hash)
    const names = await valuesOf(client, 'Place', 'name')
    // Each batch has two places, so half a block would show as an odd count.
    expect([names.length % 2, names.length >= written]).toEqual([0, true])
    if (round === kills) return backend.close()

    let left = 2 + Math.floor(random() * 8)
    const onStatus = ({ type, block }) => {
      if (type !== 'inBlock') return
      announced.set(block.number, block.hash)
      written += 2
      if (--left === 0) child.kill('SIGKILL')
    }
    const stream = Array.from({ length: 30 }, (_, n) =>
      client
        .batch()
        .create('Place', { name: `${round}/${n}a` })
        .create('Place', { name: `${round}/${n}b` })
        .submit({ onStatus })
        .catch(() => {}),
    )
    await done
    await backend.close()
    await Promise.all(stream)
  }
}
