import { isBuiltIn, isList } from '../../errors/guards.js'
import { codec, type Codec, type Layout } from './codec.js'
import { expected, Mismatch, within } from './mismatch.js'

export function ascending(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : 0
}

export function option<T>(item: Layout<T>): Codec<T | null> {
  return codec({
    shape: { kind: 'option', item: item.shape },
    minSize: 1,
    write(writer, value) {
      writer.byte(value === null ? 0 : 1)
      if (value !== null) item.write(writer, value)
    },
    read(reader) {
      const tag = reader.byte()
      if (tag > 1) throw new Mismatch(`${tag} is not an option's tag`)
      return tag === 0 ? null : item.read(reader)
    },
  })
}

export function vec<T>({ shape, minSize, write, read }: Layout<T>): Codec<readonly T[]> {
  return codec<readonly T[]>({
    shape: { kind: 'vec', item: shape },
    minSize: 1,
    write(writer, value) {
      if (!isList(value)) throw expected('an array', value)
      writer.compact(value.length)
      let index = 0
      try {
        for (; index < value.length; index++) write(writer, value[index])
      } catch (error) {
        throw within(index, error)
      }
    },
    read(reader) {
      const items = new Array<T>(reader.itemCount(minSize))
      let index = 0
      try {
        for (; index < items.length; index++) items[index] = read(reader)
      } catch (error) {
        throw within(index, error)
      }
      return items
    },
  })
}

function isRising(values: Iterable<unknown>): boolean {
  let previous: number | bigint = -Infinity
  for (const value of values) {
    if ((typeof value !== 'number' && typeof value !== 'bigint') || !(value > previous)) return false
    previous = value
  }
  return true
}

function sortedNumbers(values: readonly unknown[]): (number | bigint)[] {
  const numbers = Array.from(values, (value, index) => {
    if (typeof value === 'number' || typeof value === 'bigint') return value
    throw within(index, expected('an integer', value))
  }).sort(ascending)
  const repeated = numbers.find(
    (value, index) => index > 0 && ascending(value, numbers[index - 1] ?? value) === 0,
  )
  if (repeated !== undefined) throw new Mismatch(`${repeated} appears twice`)
  return numbers
}

/** A `BTreeSet` of integers, as a rising array. Like Rust's, decoding takes any order and merges repeats. */
export function set<T extends number | bigint>(item: Layout<T>): Codec<readonly T[]> {
  const list = vec(item)
  return codec<readonly T[]>({
    shape: { kind: 'set', item: item.shape },
    minSize: 1,
    write: (writer, value) =>
      list.write(writer, isList(value) && !isRising(value) ? sortedNumbers(value) : value),
    read(reader) {
      const items = list.read(reader)
      return items.length < 2 ? items : [...new Set(items)].sort(ascending)
    },
  })
}

export function sortedMap<K extends number | bigint, V>(entries: ReadonlyMap<K, V>): ReadonlyMap<K, V> {
  let previous: K | undefined
  for (const key of entries.keys()) {
    if (previous !== undefined && key < previous)
      return new Map([...entries].sort(([a], [b]) => ascending(a, b)))
    previous = key
  }
  return entries
}

/** A `BTreeMap` with integer keys. Like Rust's, decoding takes any order and keeps a repeated key's last value. */
export function map<K extends number | bigint, V>(key: Layout<K>, item: Layout<V>): Codec<ReadonlyMap<K, V>> {
  return codec<ReadonlyMap<K, V>>({
    shape: { kind: 'map', key: key.shape, item: item.shape },
    minSize: 1,
    write(writer, value) {
      if (!(value instanceof Map || isBuiltIn(value, 'Map'))) throw expected('a Map', value)
      const entries = value as ReadonlyMap<unknown, unknown>
      writer.compact(entries.size)
      for (const id of isRising(entries.keys()) ? entries.keys() : sortedNumbers([...entries.keys()])) {
        try {
          key.write(writer, id)
          item.write(writer, entries.get(id))
        } catch (error) {
          throw within(Number(id), error)
        }
      }
    },
    read(reader) {
      const entries = new Map<K, V>()
      for (let left = reader.itemCount(key.minSize + item.minSize); left > 0; left--) {
        const id = key.read(reader)
        try {
          entries.set(id, item.read(reader))
        } catch (error) {
          throw within(Number(id), error)
        }
      }
      return sortedMap(entries)
    },
  })
}
