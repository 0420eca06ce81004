import type { Path } from '../../batch/value-compiler.js'
import { targetOf, type Call } from '../../codec/pallet/calls.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { DispatchError } from '../../errors/errors.js'
import { count, formatPath, printable } from '../../errors/wording.js'
import type { CallFailure } from '../../executor/execute.js'
import { DEV_ACCOUNTS } from '../../executor/roles.js'
import type { ClassInfo } from '../../model/definitions.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readLead } from '../read/permissions.js'
import { byScanning, type Referrer, referrerPages, referringClasses } from '../read/referrers.js'
import type { Plan } from './plan.js'

const REFERRERS_NAMED = 3
/** An error is not worth a longer scan. */
const PAGES_SEARCHED = 40

/** The property at fault, below `path`, with the place of a bad reference. */
export function pathOf(
  { propertyId, reference }: CallFailure,
  known: ClassInfo | undefined,
  path: Path = [],
): Path {
  const property = known?.properties[propertyId ?? -1]
  return [
    ...path,
    ...(property ? [property.name] : []),
    ...(reference?.index === undefined ? [] : [reference.index]),
  ]
}

/** A refusal in words. `cause` replaces the error's usual meaning. */
function explain({ name, reference }: CallFailure, path: Path = [], cause = meaningOf(name)): string {
  const subject = (formatPath(path) + (reference ? ` (entity ${reference.id})` : '')).trim()
  return `${subject ? `${subject}: ` : ''}${cause} (${printable(name)})`
}

/** The error for a call that the directory refused, in a simulation or in a block. */
export function refusalOf(
  plan: Plan & { place: string },
  failure: CallFailure,
  transactionHash?: string,
  cause?: string,
): DispatchError {
  const { place, path } = plan.locate?.(failure) ?? { place: plan.place, path: pathOf(failure, plan.known) }
  return new DispatchError(failure.name, explain(failure, path, cause), {
    place,
    path: path.length > 0 ? path : undefined,
    operation: failure.operation,
    transactionHash,
  })
}

async function describeReferrers(
  reader: DirectoryReader,
  id: bigint,
  isSameControllerOnly: boolean,
): Promise<string> {
  const [catalog, entity] = await Promise.all([reader.catalog(), reader.get('EntityById', [id])])
  const classes = referringClasses(
    catalog,
    catalog.withId(entity?.class_id ?? -1n)?.name ?? '',
    ({ sameController, weak }) => (isSameControllerOnly ? sameController : !weak),
  )
  const found: Referrer[] = []
  let pages = 0
  for await (const page of referrerPages(byScanning(reader), classes, id)) {
    found.push(...page)
    if (found.length > REFERRERS_NAMED) break
    pages += 1
    if (pages === PAGES_SEARCHED) break
  }
  const named = found
    .slice(0, REFERRERS_NAMED)
    .map((each) => `${each.className} ${each.id} (${each.property})`)
  const isPartial = found.length > REFERRERS_NAMED || pages === PAGES_SEARCHED
  if (named.length > 0) return `${named.join(', ')}${isPartial ? ' and perhaps others' : ''}`
  const properties = classes.flatMap(({ known, properties }) =>
    properties.map(({ name }) => `${known.name}.${name}`),
  )
  if (isPartial) return `some of ${properties.join(', ')}`
  return entity?.reference_counter.total
    ? 'nothing, but the pallet has miscounted its references'
    : 'an earlier step of this batch'
}

export async function whyNotLead(reader: DirectoryReader): Promise<string | undefined> {
  const lead = await readLead(reader)
  if (!lead)
    return 'the directory has no lead; on a development chain, `cdir roles` or client.setUpRoles gives it one'
  const alice = DEV_ACCOUNTS['//Alice']
  const isDevelopment =
    lead.account === alice && reader.rules.moderates && (await reader.get('Council', [])) === alice
  return isDevelopment
    ? 'the signer is not the lead, which is the development key //Alice; to make your key the lead, run `cdir council set-lead ADDRESS --signer //Alice`'
    : undefined
}

/** What the directory's state tells of a refusal, beyond the error's name. */
export async function causeOf(
  reader: DirectoryReader,
  { value }: Call,
  { name, operation }: CallFailure,
): Promise<string | undefined> {
  const actor = 'actor' in value ? value.actor : undefined
  if (name === 'LeadAuthFailed') return whyNotLead(reader)
  if (
    name === 'MemberAuthFailed' &&
    actor?.type === 'Member' &&
    !(await reader.get('Members', [actor.value]))
  )
    return `there is no member ${actor.value}`
  if (
    name === 'CuratorAuthFailed' &&
    actor?.type === 'Curator' &&
    !(await reader.get('Curators', [actor.value[1]]))
  )
    return `there is no curator ${actor.value[1]}`
  if (name === 'EntityTooLarge')
    return `the entity's values would take more than ${count(reader.rules.entityBytes ?? 0, 'byte')}, the most that this chain allows`
  const isSameControllerOnly = name === 'EntityInboundSameOwnerRcDoesNotEqualToZero'
  const failed = 'operations' in value ? value.operations[operation ?? -1] : undefined
  const target = failed && targetOf(failed)
  const id =
    'entity_id' in value ? value.entity_id : target?.type === 'ExistingEntity' ? target.value : undefined
  if (id === undefined || (name !== 'EntityRcDoesNotEqualToZero' && !isSameControllerOnly)) return undefined
  const referrers = printable(await describeReferrers(reader, id, isSameControllerOnly))
  return `entity ${id} is referred to by ${referrers}${isSameControllerOnly ? ', which must have the same controller' : ''}`
}
