import { createClient, defineModel, extensionSigner, lead, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'

const model = defineModel({ Note: { properties: { text: t.text(80) } } })
const client = createClient({ backend: await connect(location.hash.slice(1)), model })
document.title = `Read ${(await client.classes()).length}`

document.onclick = async () => {
  const wallet = await window.injectedWeb3['polkadot-js'].enable('Page')
  const [{ address }] = await wallet.accounts.get()
  const signer = extensionSigner(address, wallet.signer)
  await client.with({ signer, persona: lead() }).create('Note', { text: 'Hello' })
}
