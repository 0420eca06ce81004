import type { WaitOptions } from '../../backend/deadline.js'
import { utf8Encoder } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { ValidationError } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { sameController } from '../../executor/access.js'
import { jsonOf } from '../../model/json-values.js'
import { checkKeys } from '../../model/model.js'
import { toId } from '../../model/scalars.js'
import { checkRemovalCondition } from '../../query/write-condition.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { entityPages } from '../read/entity-pages.js'
import { listIds } from '../read/query/list.js'
import type { TakeDownOrder } from './action.js'
import { readMarks } from './marks.js'

export type Targets = Pick<TakeDownOrder, 'id' | 'targets'>

/** The same request gets the same id, in any process. */
const idFor = (request: unknown): bigint =>
  BigInt(hashHex(utf8Encoder.encode(JSON.stringify(jsonOf(request)))).slice(0, 18))

/** `target` is an id, an entity, `{ existing }` or `{ where }`. */
export async function targetsIn(
  context: ClientContext,
  reader: DirectoryReader,
  { className, target, place }: { className: string; target: unknown; place: string },
  wait: WaitOptions,
): Promise<Targets> {
  await reader.classNamed(className)
  if (isRecord(target) && 'where' in target) {
    checkKeys(place, target, ['where'])
    checkRemovalCondition(await reader.catalog(), className, target.where, place)
    return {
      id: idFor([className, target]),
      targets: await listIds(context, className, { ...wait, where: target.where }, 'takeDown'),
    }
  }
  const find = async (): Promise<bigint[]> => [(await reader.target(className, target, place)).id]
  if (isRecord(target) && 'existing' in target) {
    const id = idFor([className, target])
    try {
      return { id, targets: await find() }
    } catch (error) {
      // An interrupted run has emptied the entity, and so freed the value that names it.
      if (error instanceof ValidationError && [...(await readMarks(reader)).values()].includes(id))
        return { id, targets: [] }
      throw error
    }
  }
  const entityId = toId(isRecord(target) ? target.id : target, 'entity id')
  const isGone =
    entityId < (await reader.nextId('NextEntityId')) && !(await reader.get('EntityById', [entityId]))
  return { id: idFor([className, entityId]), targets: isGone ? [] : await find() }
}

/** Only the classes in which the controller has used some of a budget are read. */
export async function controlledBy(reader: DirectoryReader, controller: EntityController): Promise<Targets> {
  const classes = (await reader.catalog()).all()
  await reader.load(classes.map(({ id }) => ['EntityCreationVouchers', [id, controller]]))
  const found: bigint[] = []
  for (const { id: classId } of classes) {
    if (!reader.peek('EntityCreationVouchers', [classId, controller])?.entities_created) continue
    for await (const page of entityPages(reader, classId))
      for (const [id, record] of page)
        if (sameController(record.entity_permissions.controller, controller)) found.push(id)
  }
  return { id: idFor(controller), targets: found }
}
