import { readFile } from 'node:fs/promises'
import { createClient, generatePhrase, member, signerFrom } from 'content-directory-sdk'
import type { FileStore } from 'content-directory-sdk/files'
import { devSigner } from 'content-directory-sdk/local'
import { runtimeBackend } from 'content-directory-sdk/node'
import { articles } from './demo/articles.js'
import { model } from './model.js'

/** A chain in memory, set up as a lead would set up a real one, with a few articles. */
export async function startDemo(files: FileStore) {
  const backend = await runtimeBackend()
  const owner = createClient({ backend, model, files, signer: await devSigner('//Alice') })
  await owner.deploy()

  const inviter = await signerFrom(await generatePhrase())
  await owner.lead.setJoining('invited')
  await owner.lead.setInviter(inviter.address, true)
  await owner.transferTokens(inviter.address, backend.token.parse('1000'))

  const phrase = await generatePhrase()
  const moderator = await signerFrom(phrase)
  const { groupId } = await owner.lead.createGroup({ name: 'Moderators' })
  const { curatorId } = await owner.lead.hireCurator(moderator.address)
  await owner.lead.addCurator(groupId, curatorId)
  await owner.transferTokens(moderator.address, backend.token.parse('100'))
  for (const className of ['Author', 'Article', 'Comment'] as const)
    await owner.lead.addMaintainer(className, groupId)
  console.log(`To moderate, sign in with: ${phrase}`)

  for (const { name, picture, ...text } of articles) {
    const signer = await signerFrom(await generatePhrase())
    const { memberId } = await owner.members.invite(signer.address, { allowance: backend.token.parse('1') })
    const bytes = await readFile(new URL(`demo/${picture}`, import.meta.url))
    const cover = await owner.files.put(bytes, { name: picture })
    const writer = owner.with({ signer, persona: member(memberId) })
    await writer.create('Article', { ...text, cover, author: { new: { name } } })
  }
  return { backend, inviter, nodeUrl: await backend.listen({ port: 0 }) }
}
