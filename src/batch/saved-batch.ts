import * as z from 'zod'
import { fromHex, isHex, toHex } from '../codec/bytes.js'
import { Actor } from '../codec/pallet/records.js'
import { fromReadable, toReadable, type Json } from '../codec/readable.js'
import { FormatError, invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { openStored, type StoredFormat } from '../errors/stored-format.js'
import { formatPath, messageOf, show } from '../errors/wording.js'
import { Draft, isReferenceForm } from '../model/draft.js'
import { isDate, isPlainObject } from '../model/json-values.js'
import { MAX_NESTING, placeOf, type Guard, type RawValues, type Step } from './steps.js'
import type { Path } from './value-compiler.js'

const FORMAT = 'content-directory-sdk/batch'

/** An unsent batch as JSON. It names classes and properties, so it is checked again wherever it is loaded. */
export interface SavedBatch {
  format: typeof FORMAT
  /**
   * The lowest that its steps and values need, so that it opens in as many releases as it can.
   *
   * Version 2 holds upserts, guards, a `Date` and JSON values. Version 3 holds removals, `onCreate`, and guards on
   * stored values that a read does not show.
   */
  version: 1 | 2 | 3
  persona: Json
  drafts: { className: string; label?: string | undefined }[]
  steps: {
    kind: Step['kind']
    className: string
    target?: unknown
    values: unknown
    schemas?: readonly number[] | undefined
    where?: unknown
    onCreate?: unknown
    expected?: { values: unknown; controller?: unknown; stored?: unknown } | undefined
  }[]
}

const savedBatch = (): StoredFormat<SavedBatch> => ({
  id: FORMAT,
  version: 3,
  label: 'saved batch',
  schema: z.object({
    format: z.literal(FORMAT),
    version: z.literal([1, 2, 3]),
    persona: z.json(),
    drafts: z.array(z.strictObject({ className: z.string(), label: z.string().optional() })),
    steps: z.array(
      z.strictObject({
        kind: z.enum(['create', 'addSchema', 'update', 'upsert', 'remove']),
        className: z.string(),
        target: z.unknown().optional(),
        values: z.unknown(),
        schemas: z.array(z.number()).optional(),
        where: z.unknown().optional(),
        onCreate: z.unknown().optional(),
        expected: z
          .strictObject({
            values: z.unknown(),
            controller: z.unknown().optional(),
            stored: z.unknown().optional(),
          })
          .optional(),
      }),
    ),
  }),
})

/** Whether what is stored could change with no change in the values that were read. */
const mayHide = ({ values, stored }: Guard): boolean =>
  isRecord(stored) && (Object.keys(stored).length > 0 || Object.values(values).flat().some(isPlainObject))

export function saveBatch(steps: readonly Step[], persona: Actor | undefined): SavedBatch {
  const drafts = new Map<Draft, number>()
  let version: SavedBatch['version'] = 1
  const inVersion = (least: SavedBatch['version'], form: Json): Json => (
    (version = least > version ? least : version),
    form
  )
  const inVersion2 = (form: Json): Json => inVersion(2, form)
  const saved = steps.map((step, index) => {
    const save = (value: unknown, path: Path): Json => {
      if (
        value === null ||
        typeof value === 'string' ||
        typeof value === 'boolean' ||
        Number.isSafeInteger(value)
      )
        return value as Json
      if (typeof value === 'bigint') return { int: String(value) }
      if (Number.isFinite(value)) return inVersion2({ number: value as number })
      if (isDate(value) && !Number.isNaN(value.getTime())) return inVersion2({ time: value.toISOString() })
      if (value instanceof Uint8Array) return { hex: toHex(value) }
      if (isList(value)) return value.map((element, position) => save(element, [...path, position]))
      if (value instanceof Draft) {
        if (!drafts.has(value as Draft)) drafts.set(value as Draft, drafts.size)
        return { draft: drafts.get(value as Draft) ?? 0 }
      }
      if (isPlainObject(value)) {
        const form = Object.keys(value).sort().join()
        const inner = value[form]
        if (form === 'className,id' && typeof value.className === 'string')
          return { className: value.className, id: save(value.id, path) }
        if (
          form === 'existingOrNew,onCreate' &&
          isPlainObject(value.existingOrNew) &&
          isPlainObject(value.onCreate)
        )
          return inVersion(3, {
            existingOrNew: saveAll(value.existingOrNew, path),
            onCreate: saveAll(value.onCreate, path),
          })
        if (!isReferenceForm(form) || !isPlainObject(inner))
          return inVersion2({ object: saveAll(value, path) })
        return form === 'existingOrNew'
          ? inVersion2({ [form]: saveAll(inner, path) })
          : { [form]: saveAll(inner, path) }
      }
      throw invalid(
        'PropertyValueDoNotMatchType',
        placeOf(index, step),
        `${formatPath(path)} is ${show(value)}, which no property takes`,
      )
    }
    const saveAll = (values: RawValues, path: Path): Json =>
      Object.fromEntries(
        Object.entries(values).flatMap(([name, value]) =>
          value === undefined ? [] : [[name, save(value, [...path, name])]],
        ),
      )
    const { kind, className, target, values, schemas, where, onCreate, expected } = step
    if (kind === 'remove' || onCreate || (expected && mayHide(expected))) version = 3
    else if (where ?? expected) inVersion2(null)
    return {
      kind,
      className,
      ...(target !== undefined && { target: save(target, ['target']) }),
      values: saveAll(values, []),
      ...(schemas && { schemas }),
      ...(where && { where: saveAll(where, []) }),
      ...(onCreate && { onCreate: saveAll(onCreate, []) }),
      ...(expected && {
        expected: {
          values: saveAll(expected.values, []),
          controller: expected.controller,
          ...(mayHide(expected) && { stored: expected.stored }),
        },
      }),
    }
  })
  return {
    format: FORMAT,
    version,
    persona: persona ? toReadable(Actor, persona) : null,
    drafts: [...drafts.keys()].map(({ className, label }) =>
      label === undefined ? { className } : { className, label },
    ),
    steps: saved,
  }
}

export function loadBatch(input: unknown): { steps: Step[]; persona: Actor | undefined } {
  const saved = openStored(savedBatch(), input)
  const drafts = saved.drafts.map(({ className, label }) => new Draft(className, label))
  const damaged = (place: string, summary: string): FormatError =>
    new FormatError('Damaged', summary, { place: `saved batch, ${place}` })
  const steps = saved.steps.map((step, index): Step => {
    const place = placeOf(index, step)
    const load = (value: unknown, depth: number): unknown => {
      if (depth > MAX_NESTING + 1) throw damaged(place, `values nest more than ${MAX_NESTING} deep`)
      if (isList(value)) return value.map((element) => load(element, depth + 1))
      if (!isRecord(value)) return value
      const form = Object.keys(value).sort().join()
      if (form === 'int' && typeof value.int === 'string' && /^-?\d{1,40}$/.test(value.int))
        return BigInt(value.int)
      if (form === 'hex' && isHex(value.hex)) return fromHex(value.hex)
      if (form === 'draft' && typeof value.draft === 'number' && drafts[value.draft])
        return drafts[value.draft]
      if (form === 'className,id') return { className: value.className, id: load(value.id, depth + 1) }
      if (isReferenceForm(form)) return { [form]: loadAll(value[form], depth + 1) }
      if (form === 'existingOrNew,onCreate')
        return {
          existingOrNew: loadAll(value.existingOrNew, depth + 1),
          onCreate: loadAll(value.onCreate, depth + 1),
        }
      if (form === 'number' && typeof value.number === 'number') return value.number
      if (form === 'time' && typeof value.time === 'string') return new Date(value.time)
      if (form === 'object') return loadAll(value.object, depth + 1)
      throw damaged(place, `cannot read a value with the fields ${show(form)}`)
    }
    const loadAll = (values: unknown, depth: number): RawValues => {
      if (!isRecord(values)) throw damaged(place, `values must be an object, got ${show(values)}`)
      return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, load(value, depth)]))
    }
    const target = load(step.target, 0)
    const isOwnDraft = target instanceof Draft && target.className === step.className
    if ((step.kind === 'create' || step.kind === 'upsert') && target !== undefined && !isOwnDraft)
      throw damaged(place, 'the target must be a draft of that class')
    if (step.kind === 'addSchema' && step.schemas?.length !== 1)
      throw damaged(place, 'expected one schema id')
    const where = step.kind === 'upsert' ? loadAll(step.where, 0) : undefined
    const expected = step.expected && {
      values: loadAll(step.expected.values, 0),
      controller: step.expected.controller,
      stored: step.expected.stored,
    }
    const onCreate = step.onCreate === undefined ? undefined : loadAll(step.onCreate, 0)
    return { ...step, target, values: loadAll(step.values, 0), where, onCreate, expected }
  })
  try {
    return { steps, persona: saved.persona === null ? undefined : fromReadable(Actor, saved.persona) }
  } catch (error) {
    throw damaged('persona', messageOf(error))
  }
}
