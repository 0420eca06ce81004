import { present } from '../errors/guards.js'

/** Remembers the last few results by key. Callers that ask at once share one request, and failures are forgotten. */
export class Recent<Key, Value> {
  private readonly results = new Map<Key, Promise<Value>>()

  constructor(
    private readonly capacity: number,
    private readonly fetch?: (key: Key) => Promise<Value>,
  ) {}

  get(key: Key, fetch = this.fetch): Promise<Value> {
    const { results } = this
    let result = results.get(key)
    if (!result) {
      results.set(key, (result = present(fetch, 'a way to fetch')(key)))
      result.catch(() => results.delete(key))
      if (results.size > this.capacity) results.delete(results.keys().next().value as Key)
    }
    return result
  }
}
