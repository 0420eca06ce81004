import { createClient } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { wire } from 'content-directory-sdk/codec'
import { afterAll, describe, onTestFinished } from 'vitest'
import { alice, bob, charlie, dave } from '../support/clients.js'
import { backendContract } from '../support/contract.js'

/** A class can never be removed, and each test deploys its own two. */
const CLASSES_NEEDED = 80

const url = process.env.CDIR_TEST_URL
if (!url) throw new Error('Set CDIR_TEST_URL to a development chain, such as ws://127.0.0.1:9944')

const admin = createClient({ backend: await connect(url), signer: alice })
afterAll(() => admin.backend.close())
const [rules, classes, limits] = await Promise.all([admin.rules(), admin.classes(), admin.limits()])
if (classes.length + CLASSES_NEEDED > limits.classes)
  throw new Error(`The tests need room for ${CLASSES_NEEDED} classes. Start a fresh chain`)

const members = [alice, bob, charlie].map(({ address }) => address)
const { roles } = await admin.setUpRoles({ lead: alice.address, members, curators: [dave.address] })
if (members.some((address, id) => roles.members[id] !== address) || roles.curators[1] !== dave.address)
  throw new Error('The chain has given the first ids to other accounts. Start a fresh chain')

/**
 * A real chain cannot be emptied, so each test gets a backend that hides the classes and groups made before it.
 * Where no two classes may have one name, those of each test have an ending that it does not see.
 */
async function emptyDirectory() {
  const backend = await connect(url)
  onTestFinished(async () => {
    await backend.close()
    const { operationsPerBatch } = limits
    if ((await admin.limits()).operationsPerBatch !== operationsPerBatch)
      await admin.council.setLimits({ operationsPerBatch })
  })
  const [ClassById, CuratorGroupById] = await (
    await backend.view()
  ).read([
    ['NextClassId', []],
    ['NextCuratorGroupId', []],
  ])
  const ending = rules === 'standard' ? ` ${ClassById}` : ''
  const onChain = ([name, keys]) => [name, name === 'ClassIdByName' ? [keys[0] + ending] : keys]
  const seen = ([name, [id]], record) => {
    if (id < { ClassById, CuratorGroupById }[name]) return undefined
    return name === 'ClassById' && record ? { ...record, name: record.name.replace(ending, '') } : record
  }
  const view = async (options) => {
    const whole = await backend.view(options)
    const read = async (refs) =>
      (await whole.read(refs.map(onChain))).map((record, index) => seen(refs[index], record))
    return { ...whole, read }
  }
  const submit = (bytes, ...rest) => {
    if (bytes.type === 'PalletCall') return backend.submit(bytes, ...rest)
    const { Call } = wire(rules)
    const { type, value } = Call.decode(bytes)
    return backend.submit(
      type === 'create_class' ? Call.encode({ type, value: { ...value, name: value.name + ending } }) : bytes,
      ...rest,
    )
  }
  return { ...backend, view, submit }
}

describe('a live chain', () => backendContract(rules, emptyDirectory))
