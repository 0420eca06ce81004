import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import type { GeneralLimits } from './pallet/records.js'
import { buildWire, type Wire, type WireVersion } from './pallet/wire.js'

/** `standard` is the specification; `joystream` is the pallet as Joystream shipped it, defects included. */
export type RulesName = 'standard' | 'joystream'

export const RULES_NAMES = ['standard', 'joystream'] as const

/** Every difference between the rule sets. Code asks for a setting, never for the name. */
export interface Rules {
  readonly name: RulesName
  readonly wire: Wire
  /** The runtime around the pallet: Substrate 2.0 with V12 metadata, or a current one. */
  readonly runtime: 'substrate-2' | 'current'
  readonly firstId: bigint
  /** The limits of an empty directory. */
  readonly limits: GeneralLimits
  readonly entitiesPerClass: bigint | null
  readonly atomicBatches: boolean
  readonly enforcesFrozen: boolean
  readonly sharedValuesSatisfySchemas: boolean
  /** Without it, null is written as `false`. */
  readonly hasNull: boolean
  readonly insertsAtEnd: boolean
  readonly refusesRemovalAtEnd: boolean
  readonly insertsHashedText: boolean
  readonly replacingRaisesNonce: boolean
  readonly unchangedIgnoresNonce: boolean
  readonly vectorCallsCountSelfReferences: boolean
  readonly uniqueClassNames: boolean
  /** Groups have names, start enabled and are limited in number. */
  readonly namedGroups: boolean
  readonly countsInitialMaintainers: boolean
  readonly enforcesZeroBudget: boolean
  readonly budgetMovesWithEntity: boolean
  readonly transferChecksLikeUpdate: boolean
  readonly transferReleasesOldValues: boolean
  readonly updatesVectorElements: boolean
  readonly councilSetsLimits: boolean
  /** Entities are indexed by class and by unique value. */
  readonly indexesEntities: boolean
  /** A batch can make itself depend on an entity being as it was read. */
  readonly guardsInBatches: boolean
  readonly removesInBatches: boolean
  /** One call hands a set of entities to a new controller. */
  readonly transfersSets: boolean
  /** A reference that a value holds already may stay, though it could not be made anew. */
  readonly checksOnlyNewReferences: boolean
  /** A curator's same-controller reference between the maintainers' entities needs a group that maintains both. */
  readonly bindsMaintainedOnly: boolean
  /** A batch that writes nothing has no event unless its signer is its persona. */
  readonly authenticatesIdleBatches: boolean
  readonly groupsTakeHiredCuratorsOnly: boolean
  /** It has take-downs, weak references, suspensions, transfers in parts, and class limits that can change. */
  readonly moderates: boolean
  /** The most bytes that a real chain lets an entity's values take. */
  readonly entityBytes: number | null
  /** Set from a chain's metadata. Elsewhere a larger entity is only warned of. */
  readonly enforcesEntityBytes: boolean
}

/** Limits that no rule set or council changes. */
export const FIXED_LIMITS = {
  nameBytes: 50,
  descriptionBytes: 501,
  propertiesPerClass: 40,
  maintainersPerClass: 10,
  curatorsPerGroup: 50,
  vectorLength: 200,
  textBytes: 5_000,
  hashedTextBytes: 25_000,
} as const

/** The most that a council may set. */
export const HARD_BOUNDS: GeneralLimits = {
  operations_per_batch: 10_000,
  classes: 10_000,
  schemas_per_class: 200,
  curator_groups: 10_000,
  entities_per_controller: 1_000_000_000n,
}

const sharedLimits = { operations_per_batch: 500, classes: 100, schemas_per_class: 20 }

type Settings = Omit<Rules, 'name' | 'wire'> & { wireVersion: WireVersion }

const TABLE: { [S in keyof Settings]: readonly [standard: Settings[S], joystream: Settings[S]] } = {
  wireVersion: ['moderated', 'shipped'],
  runtime: ['current', 'substrate-2'],
  firstId: [0n, 1n],
  limits: [
    { ...sharedLimits, curator_groups: 100, entities_per_controller: 10_000_000n },
    { ...sharedLimits, curator_groups: Infinity, entities_per_controller: 500n },
  ],
  entitiesPerClass: [null, 5_000n],
  atomicBatches: [true, false],
  enforcesFrozen: [true, false],
  sharedValuesSatisfySchemas: [true, false],
  hasNull: [true, false],
  insertsAtEnd: [true, false],
  refusesRemovalAtEnd: [true, false],
  insertsHashedText: [true, false],
  replacingRaisesNonce: [true, false],
  unchangedIgnoresNonce: [true, false],
  vectorCallsCountSelfReferences: [false, true],
  uniqueClassNames: [true, false],
  namedGroups: [true, false],
  countsInitialMaintainers: [true, false],
  enforcesZeroBudget: [true, false],
  budgetMovesWithEntity: [true, false],
  transferChecksLikeUpdate: [true, false],
  transferReleasesOldValues: [true, false],
  updatesVectorElements: [true, false],
  councilSetsLimits: [true, false],
  indexesEntities: [true, false],
  guardsInBatches: [true, false],
  removesInBatches: [true, false],
  transfersSets: [true, false],
  checksOnlyNewReferences: [true, false],
  bindsMaintainedOnly: [true, false],
  authenticatesIdleBatches: [true, false],
  groupsTakeHiredCuratorsOnly: [true, false],
  moderates: [true, false],
  entityBytes: [256 * 1024, null],
  enforcesEntityBytes: [false, false],
}

const built = new Map<RulesName, Rules>()

export function rulesNamed(name: RulesName = 'standard'): Rules {
  let rules = built.get(name)
  if (!rules) {
    const column = RULES_NAMES.indexOf(name)
    if (column < 0)
      throw invalid('UnknownRules', 'rules', `expected ${RULES_NAMES.join(' or ')}, got ${show(name)}`)
    const entries = Object.entries(TABLE).map(([setting, values]) => [setting, values[column]])
    const { wireVersion, ...settings } = Object.fromEntries(entries) as Settings
    built.set(name, (rules = { name, wire: buildWire(wireVersion), ...settings }))
  }
  return rules
}

/** How the runtime 26122400, and the nodes of its time, differ from the standard rules. */
export const FIRST_RUNTIME_SETTINGS = {
  checksOnlyNewReferences: false,
  bindsMaintainedOnly: false,
  authenticatesIdleBatches: false,
  groupsTakeHiredCuratorsOnly: false,
} satisfies Partial<Rules>

/** The standard rules with the calls of the runtime 26122400. */
export const unmoderatedStandard = (): Rules => ({
  ...rulesNamed('standard'),
  wire: buildWire('guarded'),
  moderates: false,
})

/** The standard rules as the nodes from before that runtime have them. */
export const earlierStandard = (): Rules => ({
  ...unmoderatedStandard(),
  wire: buildWire('extended'),
  guardsInBatches: false,
  removesInBatches: false,
  transfersSets: false,
})

/**
 * The codecs of a rule set.
 *
 * @remarks
 * Enums are `{ type, value }`, maps are `Map`s, and sets are arrays. Encoding sorts both, refuses a wrong value and
 * names its path. Decoding refuses short, trailing or unknown bytes, and lengths that the input cannot hold.
 *
 * @example wire('joystream').Call.decode('0x0e010000000000000002') // { type: 'create_entity', value: { … } }
 */
export function wire(rules: RulesName = 'standard'): Wire {
  return rulesNamed(rules).wire
}
