import { isList } from '../../errors/guards.js'
import { codec, type Codec, type Layout } from './codec.js'
import { expected, Mismatch, within } from './mismatch.js'

const totalSize = (parts: readonly Layout<unknown>[]): number =>
  parts.reduce((sum, part) => sum + part.minSize, 0)

export function tuple<T extends readonly unknown[]>(
  ...layouts: { [K in keyof T]: Layout<T[K]> }
): Codec<Readonly<T>> {
  const parts: readonly Layout<unknown>[] = layouts
  const each = <R>(visit: (part: Layout<unknown>, index: number) => R): R[] =>
    parts.map((part, index) => {
      try {
        return visit(part, index)
      } catch (error) {
        throw within(index, error)
      }
    })
  return codec({
    shape: { kind: 'tuple', items: parts.map((part) => part.shape) },
    minSize: totalSize(parts),
    write(writer, value) {
      if (!isList(value) || value.length !== parts.length)
        throw expected(`an array of ${parts.length}`, value)
      each((part, index) => part.write(writer, value[index]))
    },
    read: (reader) => each((part) => part.read(reader)) as unknown as T,
  })
}

export function struct<T extends object>(layouts: { [K in keyof T]: Layout<T[K]> }): Codec<Readonly<T>> {
  const fields = Object.entries<Layout<unknown>>(layouts).map(([name, layout]) => ({ name, ...layout }))
  // Copying a template gives every record its final, exactly sized shape at once.
  const template: Record<string, unknown> = Object.fromEntries(fields.map(({ name }) => [name, null]))
  return codec({
    shape: { kind: 'struct', fields: fields.map(({ name, shape }) => [name, shape]) },
    minSize: totalSize(fields),
    write(writer, value) {
      if (typeof value !== 'object' || value === null) throw expected('an object', value)
      for (const field of fields) {
        try {
          field.write(writer, (value as Record<string, unknown>)[field.name])
        } catch (error) {
          throw within(field.name, error)
        }
      }
    },
    read(reader) {
      const record = { ...template }
      for (const field of fields) {
        try {
          record[field.name] = field.read(reader)
        } catch (error) {
          throw within(field.name, error)
        }
      }
      return record as T
    },
  })
}

/** The union that a table of variant layouts decodes to. */
export type VariantsOf<L> = {
  [K in keyof L]: L[K] extends Layout<infer Payload>
    ? { readonly type: K; readonly value: Payload }
    : { readonly type: K }
}[keyof L]

/** A Rust enum, as `{ type }` or `{ type, value }`. Indexes follow the table's order unless given. */
export function enumeration<const L extends Record<string, Layout<unknown> | null>>(
  layouts: L,
  indexes?: Readonly<Record<keyof L, number>>,
): Codec<VariantsOf<L>> {
  const variants = Object.entries(layouts).map(([type, payload], position) => ({
    type,
    index: indexes?.[type] ?? position,
    payload,
    bare: Object.freeze({ type }),
  }))
  const byType = new Map<unknown, (typeof variants)[number]>(
    variants.map((variant) => [variant.type, variant]),
  )
  const byIndex: ((typeof variants)[number] | undefined)[] = []
  for (const variant of variants) byIndex[variant.index] = variant
  // Most values have the variant of the one before, and comparing is quicker than looking up.
  let last = variants[0]
  return codec({
    shape: {
      kind: 'enum',
      variants: variants.map(({ type, index, payload }) => ({ name: type, index, payload: payload?.shape })),
    },
    minSize: 1 + Math.min(...variants.map(({ payload }) => payload?.minSize ?? 0)),
    write(writer, value) {
      const tagged = value as { type?: unknown; value?: unknown } | null | undefined
      const type = tagged?.type
      const variant = last && last.type === type ? last : (last = byType.get(type))
      if (!variant) throw expected(`a type of ${[...byType.keys()].join(', ')}`, tagged?.type ?? value)
      writer.byte(variant.index)
      try {
        variant.payload?.write(writer, tagged?.value)
      } catch (error) {
        throw within(variant.type, error)
      }
    },
    read(reader) {
      const index = reader.byte()
      const variant = byIndex[index]
      if (!variant) throw new Mismatch(`unknown variant ${index} at offset ${reader.offset - 1}`)
      try {
        const { type, payload, bare } = variant
        return (payload ? { type, value: payload.read(reader) } : bare) as VariantsOf<L>
      } catch (error) {
        throw within(variant.type, error)
      }
    },
  })
}
