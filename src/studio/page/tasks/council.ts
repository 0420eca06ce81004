import type { Limits } from 'content-directory-sdk'
import { shortAddress } from '../wording.js'
import { ADDRESS, changedIn, namesIn, type Task } from './task.js'

export const LIMITS: Readonly<Record<keyof Limits, string>> = {
  classes: 'Classes',
  schemasPerClass: 'Schemas of a class',
  curatorGroups: 'Curator groups',
  operationsPerBatch: 'Operations in a batch',
  entitiesPerController: "An owner's largest budget",
}

export function setLimits(limits: Limits): Task {
  const before = Object.fromEntries(namesIn(LIMITS).map((name) => [name, BigInt(limits[name])])) as Record<
    keyof Limits,
    bigint
  >
  return {
    title: "The directory's limits",
    verb: 'save',
    about: 'Lowering a limit blocks growth, and removes nothing.',
    fields: Object.fromEntries(
      namesIn(LIMITS).map((name) => [name, { label: LIMITS[name], initial: String(limits[name]) }]),
    ),
    run: (client, given, options) =>
      client.council.setLimits(
        changedIn(before, (name) => given.whole(name), namesIn(LIMITS)),
        options,
      ),
    done: () => 'Saved the limits.',
  }
}

export const setLead: Task = {
  title: 'Appoint another lead',
  verb: 'appoint',
  about: 'The present lead loses that role, and is no longer a curator.',
  isDanger: true,
  fields: ADDRESS,
  run: (client, given, options) => client.council.setLead(given.address('address'), options),
  done: () => 'Appointed the lead.',
}

export const addCollator: Task = {
  title: 'Add a collator',
  verb: 'add',
  about: 'It makes blocks from about a minute later, and must have set a session key.',
  fields: ADDRESS,
  run: (client, given, options) => client.council.addCollator(given.address('address'), options),
  done: () => 'Added the collator.',
}

export const removeCollator = (address: string): Task => ({
  title: `Remove collator ${shortAddress(address)}?`,
  verb: 'remove',
  about: 'Its node must keep running for about a minute more.',
  isDanger: true,
  run: (client, _, options) => client.council.removeCollator(address, options),
  done: () => 'Removed the collator.',
})
