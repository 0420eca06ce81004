import { PALLET_NAME } from '../codec/pallet/storage.js'
import {
  earlierStandard,
  FIRST_RUNTIME_SETTINGS,
  rulesNamed,
  unmoderatedStandard,
  type Rules,
} from '../codec/rules.js'
import { u32 } from '../codec/scale/index.js'
import { signaturesOf, storageItems } from '../codec/type-names.js'
import { UnsupportedError } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { palletNamed, type ChainTypes, type PalletTypes } from './chain-types.js'
import { extendsLayout, inTurn, layoutOfItem, layoutOfShape } from './layouts.js'

/** The directory's pallet on a chain, with the chain's index for each of our calls and events. */
export interface Recognised {
  readonly pallet: PalletTypes
  readonly rules: Rules
  readonly calls: readonly number[]
  readonly events: readonly number[]
}

const namesIn = ({ wire }: Rules): string[] =>
  [wire.Call, wire.Event].flatMap(signaturesOf).map(({ name }) => name)

/** The latest version of which the pallet has any addition. `differences` then asks for the rest of that version. */
function versionOf({ calls, events }: PalletTypes): Rules {
  const present = new Set([...calls, ...events].map(({ name }) => name))
  return [earlierStandard(), unmoderatedStandard(), rulesNamed('standard')].reduce(
    (version, next, step, all) => {
      const before = new Set(namesIn(all[step - 1] ?? rulesNamed('joystream')))
      return namesIn(next).some((name) => present.has(name) && !before.has(name)) ? next : version
    },
    rulesNamed('joystream'),
  )
}

/** What we would misread. Before V14, metadata has no types, so only the numbers of fields are compared. */
function* differences(pallet: PalletTypes, { wire }: Rules): Generator<string> {
  for (const [kind, theirs, ours] of [
    ['call', pallet.calls, wire.Call],
    ['event', pallet.events, wire.Event],
  ] as const) {
    for (const { name, fields } of signaturesOf(ours)) {
      const member = theirs.find((each) => each.name === name)
      const layout = inTurn(fields.map(([, shape]) => layoutOfShape(shape)))
      if (!member) yield `it lacks the ${kind} ${name}`
      else if (member.fieldCount !== fields.length || !extendsLayout(member.layout?.() ?? layout, layout))
        yield `its ${kind} ${name} has other fields`
    }
  }
  for (const item of storageItems(wire)) {
    const { name } = item
    const layout = layoutOfItem(item)
    const entry = pallet.storage(name)
    // Nodes of the first release lack this item, which then reads as absent.
    if (!entry && name !== 'NulledVectorNonces') yield `it lacks the storage item ${name}`
    else if (!extendsLayout(entry?.layout?.() ?? layout, layout))
      yield `its storage item ${name} has other types`
  }
}

/** The settings that calls and events do not show. */
function asEnforcedBy(pallet: PalletTypes, rules: Rules): Rules {
  const bound = pallet.constant('MaxEntitySize')
  // That error came with the changes to the rules.
  const isEarly = rules.name === 'standard' && !pallet.errors.some(({ name }) => name === 'CuratorNotFound')
  if (!bound && !isEarly) return rules
  return {
    ...rules,
    ...(isEarly && FIRST_RUNTIME_SETTINGS),
    ...(bound && { entityBytes: u32.decode(bound), enforcesEntityBytes: true }),
  }
}

/** The runtime has nothing like the pallet, as before an upgrade that adds it. */
export class NoDirectory extends UnsupportedError {}

/** Finds the pallet by its calls, whatever the runtime names it, and refuses one that only resembles ours. */
export function recognise(types: ChainTypes): Recognised {
  const chain = printable(`this chain (${types.version.specName} ${types.version.specVersion})`)
  const named = palletNamed(types, PALLET_NAME)
  const alike = types.pallets.filter(({ calls }) =>
    calls.some(({ name }) => name === 'add_schema_support_to_entity'),
  )
  let refusal: string | undefined
  for (const pallet of new Set([...(named ? [named] : []), ...alike])) {
    const rules = versionOf(pallet)
    const [difference] = differences(pallet, rules)
    refusal ??=
      difference &&
      `its pallet ${printable(pallet.name)} is not that of the ${rules.name} rules: ${difference}`
    if (difference) continue
    const indexes = (part: 'calls' | 'events', ours: Parameters<typeof signaturesOf>[0]): number[] => {
      const theirs: number[] = []
      for (const { name, index } of signaturesOf(ours))
        theirs[index] = pallet[part].find((each) => each.name === name)?.index ?? -1
      return theirs
    }
    return {
      pallet,
      rules: asEnforcedBy(pallet, rules),
      calls: indexes('calls', rules.wire.Call),
      events: indexes('events', rules.wire.Event),
    }
  }
  throw new (refusal ? UnsupportedError : NoDirectory)(
    'UnsupportedChain',
    `${chain} has no content directory: ${refusal ?? 'none of its pallets has the calls of one'}`,
  )
}
