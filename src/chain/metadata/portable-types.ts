import { toHex } from '../../codec/bytes.js'
import { compactU128, text } from '../../codec/scale/index.js'
import type { Reader } from '../../codec/scale/reader.js'
import { present } from '../../errors/guards.js'
import { plainFieldName } from '../chain-types.js'
import { inTurn, oneOf } from '../layouts.js'
import type { TypeId, Variant } from './description.js'
import type { PortableType } from './portable-layout.js'

type Fields = readonly { readonly name: string | null; readonly type: number }[]

/** None of ours is deeper, and another pallet's type may hold itself. */
const DEEPEST = 16

function readPrimitive(name: string, reader: Reader): unknown {
  if (name === 'str') return text.read(reader)
  if (name === 'bool') return reader.byte() === 1
  const bits = name === 'char' ? 32 : Number(name.slice(1))
  const value = reader.take(bits / 8).reduceRight((total, byte) => (total << 8n) | BigInt(byte), 0n)
  return name.startsWith('i') ? BigInt.asIntN(bits, value) : value
}

/** The numbered types of metadata from V14 on. */
export class TypeTable {
  private readonly byId: ReadonlyMap<TypeId, PortableType>

  constructor(types: readonly PortableType[]) {
    this.byId = new Map(types.map((type) => [type.id, type]))
  }

  get(id: TypeId): PortableType {
    return present(this.byId.get(id), `the metadata's type ${id}`)
  }

  variantsOf(id: TypeId): Variant[] {
    const { def } = this.get(id)
    if (def.type !== 'Variant') return []
    return def.value.map(({ name, index, fields }) => ({
      name,
      index,
      fields: fields.map(({ type }) => type),
    }))
  }

  layoutOf(id: TypeId, depth = 0): string {
    const { def, path } = this.get(id)
    const inner = (type: number): string => this.layoutOf(type, depth + 1)
    const all = (fields: Fields): string => inTurn(fields.map(({ type }) => inner(type)))
    if (depth > DEEPEST || path.at(-1) === 'RuntimeCall') return '?'
    switch (def.type) {
      case 'Primitive':
        return def.value.type
      case 'Composite':
        return all(def.value)
      case 'Tuple':
        return inTurn(def.value.map(inner))
      case 'Sequence':
        return `[${inner(def.value)}]`
      case 'Array':
        return `[${inner(def.value.item)};${def.value.length}]`
      case 'Compact':
        return `compact(${inner(def.value)})`
      case 'Variant':
        return oneOf(def.value.map(({ index, name, fields }) => [index, name, all(fields)]))
      case 'BitSequence':
        return '?'
    }
  }

  read(id: TypeId, reader: Reader): unknown {
    const { def } = this.get(id)
    switch (def.type) {
      case 'Primitive':
        return readPrimitive(def.value.type, reader)
      case 'Composite':
        return this.readFields(def.value, reader)
      case 'Tuple':
        return def.value.map((type) => this.read(type, reader))
      case 'Sequence':
        return this.readItems(def.value, reader.itemCount(1), reader)
      case 'Array':
        return this.readItems(def.value.item, def.value.length, reader)
      case 'Compact':
        // The compact form of nothing is nothing.
        return this.layoutOf(def.value) === '' ? null : compactU128.read(reader)
      case 'Variant': {
        const index = reader.byte()
        const variant = def.value.find((each) => each.index === index)
        if (!variant) throw new Error(`the metadata's type ${id} has no variant ${index}`)
        return { type: variant.name, value: this.readFields(variant.fields, reader) }
      }
      case 'BitSequence': {
        const wordBits = Number(this.layoutOf(def.value.store).slice(1))
        return toHex(reader.take((Math.ceil(reader.compact() / wordBits) * wordBits) / 8))
      }
    }
  }

  private readFields(fields: Fields, reader: Reader): unknown {
    const values = fields.map(({ type }) => this.read(type, reader))
    if (fields.length === 1 && fields[0]?.name === null) return values[0]
    return Object.fromEntries(fields.map(({ name }, at) => [plainFieldName(name ?? String(at)), values[at]]))
  }

  private readItems(item: number, length: number, reader: Reader): unknown {
    const { def } = this.get(item)
    if (def.type === 'Primitive' && def.value.type === 'u8') return toHex(reader.take(length))
    return Array.from({ length }, () => this.read(item, reader))
  }
}
