import { createClient } from 'polkadot-api'
import { connectInjectedExtension } from 'polkadot-api/pjs-signer'
import { getWsProvider } from 'polkadot-api/ws'

const api = createClient(getWsProvider(location.hash.slice(1))).getUnsafeApi()
document.title = `Read ${(await api.query.ContentDirectory.ClassById.getEntries()).length}`

document.onclick = async () => {
  const [account] = (await connectInjectedExtension('polkadot-js')).getAccounts()
  const call = api.tx.ContentDirectory.create_entity({ class_id: 0n, actor: { type: 'Lead' } })
  await call.createAndSubmit(account.txCreator)
}
