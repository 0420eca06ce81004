import { ApiPromise, WsProvider } from '@polkadot/api'

const api = await ApiPromise.create({ provider: new WsProvider(location.hash.slice(1)), noInitWarn: true })
document.title = `Read ${(await api.query.contentDirectory.classById.entries()).length}`

document.onclick = async () => {
  const wallet = await window.injectedWeb3['polkadot-js'].enable('Page')
  const [{ address }] = await wallet.accounts.get()
  await api.tx.contentDirectory.createEntity(0, 'Lead').signAndSend(address, { signer: wallet.signer })
}
