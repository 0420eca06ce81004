import type { SubmitOptions } from '../../backend/backend.js'
import { toInput } from '../../batch/value-compiler.js'
import { elementAsRead, HASH_AS_TEXT } from '../../batch/write-back.js'
import type { Call, Operation } from '../../codec/pallet/calls.js'
import { digestOf } from '../../codec/pallet/entity-content.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { hasLeftOut } from '../../codec/pallet/stored-values.js'
import type {
  Entity as EntityRecord,
  InputPropertyValue,
  InputValue,
  StoredPropertyValue,
} from '../../codec/pallet/values.js'
import { invalid, UnsupportedError } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { count, printable, show } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Id, PropertyInfo } from '../../model/definitions.js'
import { asId, INPUT_TYPES, toId, toWireScalar } from '../../model/scalars.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { ensureStored } from '../files.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { Plan } from './plan.js'
import type { Receipt } from './receipt.js'
import { write } from './transact.js'

export interface VectorOptions extends SubmitOptions {
  /** The nonce that you last saw, in `entity.nonces`. The call fails if it has moved. Read for you unless given. */
  nonce?: Id | undefined
  persona?: Persona | undefined
}

interface Edit {
  readonly kind: 'insert' | 'update' | 'remove' | 'clear' | 'move'
  readonly index?: number | 'end'
  readonly value?: unknown
  readonly to?: number
}

/** An edit with its vector as stored. */
interface OpenEdit {
  readonly kind: Edit['kind']
  readonly id: bigint
  readonly entity: EntityRecord
  readonly known: KnownClass
  readonly property: PropertyInfo
  readonly stored: StoredPropertyValue
  readonly index: number
  readonly element: unknown
  readonly nonce: bigint
  /** The elements afterwards. Of hashed text, only the new one is text. */
  readonly result: readonly unknown[]
}

/**
 * One vector of one entity. Each method is one transaction.
 *
 * @example await client.vector('Place', id, 'tags').append('capital')
 */
export class Vector<Element = unknown> {
  constructor(
    private readonly context: ClientContext,
    private readonly className: string,
    private readonly target: unknown,
    private readonly name: string,
  ) {}

  /** Puts a value before the element at `index`, or with the length at the end. */
  insert(index: number, value: Element, options?: VectorOptions): Promise<Receipt> {
    return this.apply({ kind: 'insert', index, value }, options)
  }

  append(value: Element, options?: VectorOptions): Promise<Receipt> {
    return this.apply({ kind: 'insert', index: 'end', value }, options)
  }

  update(index: number, value: Element, options?: VectorOptions): Promise<Receipt> {
    return this.apply({ kind: 'update', index, value }, options)
  }

  remove(index: number, options?: VectorOptions): Promise<Receipt> {
    return this.apply({ kind: 'remove', index }, options)
  }

  /** Puts the element at `from` so that it ends at `to`. It is one write, so the element is never out of the vector. */
  move(from: number, to: number, options?: VectorOptions): Promise<Receipt> {
    return this.apply({ kind: 'move', index: from, to }, options)
  }

  /** Leaves an empty vector. The chain takes no nonce for this, so a given one is checked before sending only. */
  clear(options?: VectorOptions): Promise<Receipt> {
    return this.apply({ kind: 'clear', index: 0 }, options)
  }

  private async apply(edit: Edit, { nonce, persona, ...options }: VectorOptions = {}): Promise<Receipt> {
    const { context } = this
    const place = printable(`${edit.index === 'end' ? 'append' : edit.kind} ${this.className}.${this.name}`)
    const actor = context.persona(persona)
    const key = JSON.stringify(
      [
        this.className,
        isRecord(this.target) && 'id' in this.target ? this.target.id : this.target,
        this.name,
      ],
      (_, part: unknown) => asId(part)?.toString() ?? (typeof part === 'bigint' ? String(part) : part),
    )
    let seen = nonce
    let unguarded: OpenEdit | undefined
    const planEdit = async (reader: DirectoryReader): Promise<Plan> => {
      const open = await this.open(reader, edit, place, seen)
      await ensureStored(context.options.files, reader.files)
      const planned = plan(reader, open, actor, place)
      const takesNonce = 'value' in planned.call && 'nonce' in planned.call.value
      if (takesNonce && !reader.rules.replacingRaisesNonce && open.property.type !== 'hashedText')
        unguarded = open
      seen = open.nonce
      if (nonce === undefined || reader.rules.replacingRaisesNonce) return planned
      const warning = `under ${reader.rules.name} rules, replacing or clearing a vector keeps its nonce, so the nonce given cannot rule that out`
      return { ...planned, warnings: [...(planned.warnings ?? []), warning] }
    }
    return context.vectors.run(key, async () => {
      const receipt = await write(context, place, options, planEdit, ['nonce', 'persona'])
      if (!unguarded || receipt.dryRun) return receipt
      const { id, property, result } = unguarded
      return compat.confirmVectorEdit(context, { id, property, result, place }, receipt, options)
    })
  }

  private async open(
    reader: DirectoryReader,
    edit: Edit,
    place: string,
    givenNonce: Id | undefined,
  ): Promise<OpenEdit> {
    const { kind } = edit
    const { id, entity, known } = await reader.target(this.className, this.target, place)
    const property = await reader.checked(known.name, place, (compiler) =>
      compiler.property(known, this.name, []),
    )
    const stored = entity.values.get(property.id)
    const refuse = (code: string, message = meaningOf(code)): Error => invalid(code, place, message)
    if (property.maxLength === null) throw refuse('PropertyValueUnderGivenIndexIsNotAVector')
    if (!stored) throw refuse('UnknownEntityPropertyId')
    const elements: readonly unknown[] = stored.type === 'Vector' ? stored.value.vec_value.value : []
    const takesValue = kind === 'insert' || kind === 'update'
    const element = takesValue
      ? await reader.checked(known.name, place, (compiler) => {
          const value = elementAsRead(property, elements, edit.value)
          return value === undefined && edit.value !== undefined
            ? compiler.report([property.name], HASH_AS_TEXT)
            : compiler.element(property, value, [property.name])
        })
      : undefined

    const nulled = stored.type === 'Null' && (await reader.get('NulledVectorNonces', [id, property.id]))
    const nonce = stored.type === 'Vector' ? stored.value.nonce : nulled || 0n
    if (givenNonce !== undefined && toId(givenNonce, 'nonce') !== nonce)
      throw refuse(
        'PropertyValueVecNoncesDoesNotMatch',
        `the vector has changed: its nonce is ${nonce}, not ${givenNonce}`,
      )
    const index = edit.index === 'end' ? elements.length : (edit.index ?? Number.NaN)
    const last = elements.length - (kind === 'insert' || kind === 'clear' ? 0 : 1)
    const to = kind === 'move' ? (edit.to ?? Number.NaN) : index
    for (const each of [index, to])
      if (!Number.isInteger(each) || each < 0 || each > last)
        throw refuse(
          'EntityPropertyValueVectorIndexIsOutOfRange',
          `index ${show(each)} is outside a vector of ${count(elements.length, 'element')}`,
        )
    if (kind === 'insert' && elements.length >= property.maxLength)
      throw refuse(
        'EntityPropertyValueVectorIsTooLong',
        `the vector is full, with ${count(elements.length, 'element')}`,
      )
    const rest = kind === 'clear' ? [] : elements.toSpliced(index, kind === 'insert' ? 0 : 1)
    const result = rest.toSpliced(
      to,
      0,
      ...(kind === 'move' ? [elements[index]] : takesValue ? [element] : []),
    )
    return { kind, id, entity, known, property, stored, index, element, nonce, result }
  }
}

function guardedUpdate({ id, entity, property }: OpenEdit, actor: Persona, value: InputPropertyValue): Call {
  const update = {
    entity_id: { type: 'ExistingEntity', value: id },
    new_parametrized_property_values: [
      { in_class_index: property.id, value: { type: 'InputPropertyValue', value } as const },
    ],
  } as const
  const operations: Operation[] = [
    { type: 'EnsureUnchanged', value: { entity_id: id, digest: digestOf(entity) } },
    { type: 'UpdatePropertyValues', value: update },
  ]
  return { type: 'transaction', value: { actor, operations } }
}

function plan({ rules }: DirectoryReader, open: OpenEdit, actor: Persona, place: string): Plan {
  const { kind, known, property, index, nonce, result } = open
  const entity = { actor, entity_id: open.id }
  const isHashed = property.type === 'hashedText'
  const lacksCall =
    kind === 'update'
      ? !rules.updatesVectorElements
      : kind === 'insert' &&
        ((index === result.length - 1 && !rules.insertsAtEnd) || (isHashed && !rules.insertsHashedText))

  // The chain counts weak references to entities that are gone, so its indexes would differ from those that were read.
  const hasGone = hasLeftOut(open.entity, property.id)
  if (kind === 'move' || lacksCall || hasGone || open.stored.type !== 'Vector') {
    if (isHashed && (result.length > 1 || kind === 'move')) {
      const summary = `under ${rules.name} rules this takes rewriting the whole vector, and hashed text cannot be read back; update the property with all of its texts`
      throw new UnsupportedError('UnsupportedHashedTextEdit', summary, { place })
    }
    const values = new Map<number, InputPropertyValue>([[property.id, toInput(property, result)]])
    // The guard covers the whole entity. If only another property has changed, the next attempt passes.
    if (rules.guardsInBatches)
      return {
        known,
        call: guardedUpdate(open, actor, toInput(property, result)),
        retryOn: ['EntityChanged'],
      }
    const why =
      lacksCall || kind === 'move' ? `${rules.name} rules have no call for this` : 'the vector was null'
    const warning = `${why}, so the whole vector was written; the nonce does not guard that, and a competing change would be overwritten`
    return {
      known,
      call: { type: 'update_entity_property_values', value: { ...entity, new_property_values: values } },
      warnings: [warning],
      guards: [{ id: open.id, known, entity: open.entity, written: [property.name] }],
    }
  }
  const vector = { ...entity, in_class_schema_property_id: property.id }
  const position = { ...vector, index_in_property_vector: index, nonce }
  const value = (): InputValue =>
    ({ type: INPUT_TYPES[property.type], value: toWireScalar(property.type, open.element) }) as InputValue
  const calls: Record<typeof kind, () => Call> = {
    clear: () => ({ type: 'clear_entity_property_vector', value: vector }),
    remove: () => ({ type: 'remove_at_entity_property_vector', value: position }),
    insert: () => ({ type: 'insert_at_entity_property_vector', value: { ...position, value: value() } }),
    update: () => ({
      type: 'update_at_entity_property_vector',
      value: { ...entity, property_id: property.id, index, nonce, value: value() },
    }),
  }
  return { known, call: calls[kind]() }
}
