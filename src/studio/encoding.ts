// JSON that keeps what the SDK's values hold. The page's saved work is stored in it, so a tag never changes its meaning.

/** A value of any other sort, by a name that stands for it. */
export interface Named {
  nameOf(value: object): string | undefined
  valueOf(name: string): unknown
}

/** Every list and object is a pair of a tag and its content, so no user's value can pass for a tag. */
function tagged(value: unknown, named: Named | undefined): unknown {
  const inner = (each: unknown): unknown => tagged(each, named)
  const pairs = (entries: Iterable<readonly [unknown, unknown]>): unknown[] =>
    [...entries].map((pair) => pair.map(inner))
  if (value === undefined) return ['undefined']
  if (typeof value === 'bigint') return ['bigint', String(value)]
  if (typeof value !== 'object' || value === null) return value
  if (value instanceof Date) return ['date', value.getTime()]
  if (value instanceof Uint8Array) return ['bytes', [...value]]
  if (value instanceof Map) return ['map', pairs(value)]
  if (Array.isArray(value)) return ['list', value.map(inner)]
  const name = named?.nameOf(value)
  if (name !== undefined) return ['named', name]
  return ['object', pairs(Object.entries(value).filter(([, each]) => typeof each !== 'function'))]
}

function untagged(json: unknown, named: Named | undefined): unknown {
  if (!Array.isArray(json)) return json
  const inner = (each: unknown): unknown => untagged(each, named)
  const [tag, content] = json as [string, unknown]
  const pairs = (): [string, unknown][] =>
    (content as unknown[][]).map((pair) => pair.map(inner) as [string, unknown])
  switch (tag) {
    case 'undefined':
      return undefined
    case 'bigint':
      return BigInt(content as string)
    case 'date':
      return new Date(content as number)
    case 'bytes':
      return Uint8Array.from(content as number[])
    case 'map':
      return new Map(pairs())
    case 'list':
      return (content as unknown[]).map(inner)
    case 'named':
      return named?.valueOf(content as string)
    case 'object':
      return Object.fromEntries(pairs())
    default:
      throw new SyntaxError(`unknown tag ${JSON.stringify(tag)}`)
  }
}

export const encode = (value: unknown, named?: Named): string => JSON.stringify(tagged(value, named))

export const decode = (text: string, named?: Named): unknown => untagged(JSON.parse(text), named)
