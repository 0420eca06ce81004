import { storageKey } from '../../src/codec/storage-keys.js'
import { writeGenesis } from '../../src/executor/execute.js'
import { palletRecordNames } from '../../src/executor/state/raw.js'
import { rulesNamed } from '../../src/codec/rules.js'
import { createClient, lead } from '../../src/index.js'
import { localBackend } from '../../src/local/index.js'
import { runtimeVersion } from '../../src/local/runtime.js'
import { BlockBuilder } from '../../src/node/block-builder.js'
import { systemOf } from '../../src/node/runtime/system.js'
import { sealed } from './chain.js'
import { KEYS, RIVAL } from './keys.js'

const ZERO = `0x${'00'.repeat(32)}`
const ROLES = {
  lead: KEYS[0].address,
  members: { ...KEYS.map(({ address }) => address) },
  curators: { 1: RIVAL.address },
}

async function make(name, { model, fill }) {
  const backend = localBackend({ rules: name, roles: ROLES })
  const client = createClient({ backend, model, signer: KEYS[0], persona: lead() })
  await client.deploy()
  const { groupId } = await client.lead.createGroup()
  await client.lead.addCurator(groupId, 1)
  for (const { name: className } of model.classes)
    await client.lead.setClassPermissions(className, { anyMember: true, maintainers: [groupId] })
  const content = await fill?.(client)

  const rules = rulesNamed(name)
  const system = systemOf(rules)
  const before = { ...runtimeVersion(rules), number: -1, hash: ZERO, stateRoot: ZERO }
  const builder = new BlockBuilder(rules, system, () => null, before)
  writeGenesis(builder.state, rules, ROLES)
  for (const record of palletRecordNames(rules.wire))
    for (const [keys, value] of backend.ledger.saved.state.entries(record))
      builder.state.set(record, keys, value)
  const classes = await client.classes()
  return {
    rules,
    system,
    classes,
    groupId,
    content,
    eventsKey: storageKey(system.events, []),
    genesis: sealed(builder, undefined, []),
  }
}

const made = new Map()

/**
 * For each rule set, a first block with a model and what `fill` wrote. The first key is the lead, both are members,
 * and the rival maintains every class.
 */
export async function beginnings(setting) {
  if (!made.has(setting))
    made.set(setting, {
      standard: await make('standard', setting),
      joystream: await make('joystream', setting),
    })
  return made.get(setting)
}
