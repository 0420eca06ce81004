import { createClient } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { afterAll, describe, onTestFinished } from 'vitest'
import { alice, bob, charlie, dave } from '../support/clients.js'
import { backendContract } from '../support/contract.js'

/** A class can never be removed, and each test deploys its own two. */
const CLASSES_NEEDED = 75

const url = process.env.CDIR_TEST_URL
if (!url) throw new Error('Set CDIR_TEST_URL to a development chain, such as ws://127.0.0.1:9944')

const admin = createClient({ backend: await connect(url), signer: alice })
afterAll(() => admin.backend.close())
const [rules, classes, limits] = await Promise.all([admin.rules(), admin.classes(), admin.limits()])
if (rules !== 'joystream')
  throw new Error('The tests share one chain by repeating class names, which takes joystream rules')
if (classes.length + CLASSES_NEEDED > limits.classes)
  throw new Error(`The tests need room for ${CLASSES_NEEDED} classes. Start a fresh chain`)

const members = [alice, bob, charlie].map(({ address }) => address)
const { roles } = await admin.setUpRoles({ lead: alice.address, members, curators: [dave.address] })
if (members.some((address, id) => roles.members[id] !== address) || roles.curators[1] !== dave.address)
  throw new Error('The chain has given the first ids to other accounts. Start a fresh chain')

/** A real chain cannot be emptied, so each test gets a backend that hides the classes and groups made before it. */
async function emptyDirectory() {
  const backend = await connect(url)
  onTestFinished(() => backend.close())
  const [ClassById, CuratorGroupById] = await (
    await backend.view()
  ).read([
    ['NextClassId', []],
    ['NextCuratorGroupId', []],
  ])
  const isHidden = ([name, [id]]) => id < { ClassById, CuratorGroupById }[name]
  const view = async (options) => {
    const whole = await backend.view(options)
    const read = async (refs) =>
      (await whole.read(refs)).map((record, index) => (isHidden(refs[index]) ? undefined : record))
    return { ...whole, read }
  }
  return { ...backend, view }
}

describe('a live chain', () => backendContract(rules, emptyDirectory))
