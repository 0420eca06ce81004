// Publishes a blog and a post to the node at the given URL, or to one that it starts itself.
import { createClient, defineModel, draft, lead, member, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { devSigner } from 'content-directory-sdk/local'
import { startNode } from 'content-directory-sdk/node'

const model = defineModel({
  Blog: { properties: { handle: t.text(40).unique() }, permissions: { anyMember: true } },
  Post: {
    properties: { title: t.text(80), blog: t.ref('Blog').sameController() },
    permissions: { anyMember: true },
  },
})

const node = process.argv[2] ? undefined : await startNode({ port: 0, seal: 200 })
const backend = await connect(node?.url ?? String(process.argv[2]))
try {
  const admin = createClient({ backend, model, signer: await devSigner('//Alice'), persona: lead() })
  await admin.deploy({ onStep: ({ summary }) => console.log(summary) })

  const author = admin.with({ signer: await devSigner('//Bob'), persona: member(1) })
  const blog = (await author.find('Blog', { handle: 'field-notes' })) ?? { new: { handle: 'field-notes' } }
  const post = draft('Post')
  const batch = author.batch().create(post, { title: 'First light', blog })
  console.log(`fee: ${await batch.estimateFee()}`)
  const receipt = await batch.submit({ onStatus: ({ type }) => console.log(`  ${type}`) })

  const stored = await author.get('Post', receipt.id(post), { depth: 1 })
  console.log(
    `"${stored?.values.title}" is on ${stored?.values.blog.values.handle}, in block ${receipt.block.number}`,
  )
} finally {
  await backend.close()
  await node?.close()
}
