import { ApiPromise, WsProvider } from '@polkadot/api'
import { connect } from 'content-directory-sdk/chain'
import { median, reportFaster, timeOf } from './measure.js'
import { withNode } from './node-process.js'
import { alice, batchOf, deployedOn, videos } from './work.js'

const SUBMITS = 200

await withNode(['--seal', '500'], async (url) => {
  const client = await deployedOn(await connect(url))
  const api = await ApiPromise.create({ provider: new WsProvider(url), noInitWarn: true })
  const inTurn: number[] = []
  for (let n = 0; n < 7; n++) {
    const { bytes } = await batchOf(client, videos(n, 1)).build()
    const call = api.tx(api.createType('Call', Uint8Array.of(29, ...bytes)))
    inTurn.push(
      await timeOf(
        () =>
          new Promise(
            (resolve) =>
              void call.signAndSend(alice, ({ isFinalized }) => (isFinalized ? resolve(null) : undefined)),
          ),
      ),
    )
  }
  const together: number[] = []
  for (let round = 1; round <= 3; round++)
    together.push(
      await timeOf(() =>
        Promise.all(videos(round * SUBMITS, SUBMITS).map((values) => batchOf(client, [values]).submit())),
      ),
    )
  reportFaster(
    `${SUBMITS} concurrent submits`,
    median(together),
    'signAndSend in turn',
    median(inTurn) * SUBMITS,
    30,
  )
  await Promise.all([client.backend.close(), api.disconnect()])
})
