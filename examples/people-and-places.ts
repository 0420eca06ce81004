import { createClient, defineModel, DirectoryError, draft, lead, t } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'

const model = defineModel({
  Person: {
    properties: {
      firstName: t.text(20),
      isMarried: t.bool(),
      isMale: t.bool(),
      bestFriend: t.ref('Person').optional(),
    },
    schemas: [
      ['firstName', 'isMarried'],
      ['firstName', 'isMarried', 'isMale'],
      ['firstName', 'bestFriend'],
    ],
  },
  Place: { properties: { name: t.text(50).unique() } },
  PersonLivedInPlace: { properties: { person: t.ref('Person'), place: t.ref('Place') } },
})

const heading = (text: string): void => console.log(`\n${text}`)
const say = (text: string): void => console.log(`   ${text.replaceAll('\n', '\n   ')}`)

const client = createClient({
  backend: localBackend(),
  model,
  signer: await devSigner('//Alice'),
  persona: lead(),
})

async function showPerson(id: bigint): Promise<void> {
  const person = await client.get('Person', id, { depth: 1 })
  if (!person) return say(`there is no person ${id}`)
  const { firstName, isMarried, isMale, bestFriend } = person.values
  say(
    `#${id} ${firstName}: schemas [${person.schemas.join(', ')}], isMarried ${isMarried}, isMale ${isMale}, bestFriend ${bestFriend?.values.firstName ?? 'none'}`,
  )
}

async function showCounts(): Promise<void> {
  say((await client.classes()).map(({ name, entityCount }) => `${entityCount} ${name}`).join(', '))
}

function showRefusal(error: unknown): void {
  if (!(error instanceof DirectoryError)) throw error
  say(`refused: ${error.message}`)
}

heading('1. The lead deploys the model')
for (const step of (await client.deploy()).steps) say(step.summary)

heading('2. One atomic batch creates Bob, London, and the fact that links them')
const bob = draft('Person')
const first = await client
  .batch()
  .create('PersonLivedInPlace', { person: bob, place: { new: { name: 'London' } } })
  .create(bob, { firstName: 'Robert', isMarried: false, isMale: true })
  .submit()
say(`block ${first.block.number}, ${first.events.length} events`)
await showPerson(first.id(bob))
for await (const { values } of client.list('PersonLivedInPlace', { depth: 1 }))
  say(`${values.person.values.firstName} lived in ${values.place.values.name}`)

heading('3. Bob gains a second schema, which shares his firstName')
await client
  .batch()
  .addSchema('Person', first.id(bob), 2, { bestFriend: { new: { firstName: 'Ann', isMarried: true } } })
  .submit()
await showPerson(first.id(bob))

heading('4. Mistakes are caught before anything is signed')
await client
  .batch()
  .create('Person', { firstName: 'Wolfeschlegelsteinhausen', isMarried: true })
  .create('PersonLivedInPlace', { person: first.id(bob), place: { existing: { name: 'Atlantis' } } })
  .submit()
  .catch(showRefusal)

heading('5. A batch that fails in its block leaves nothing: not even Paris, which came first')
await showCounts()
await client
  .batch()
  .create('Place', { name: 'Paris' })
  .create('Place', { name: 'London' })
  .submit({ preflight: false })
  .catch(showRefusal)
await showCounts()
