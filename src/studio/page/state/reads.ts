import type { Client, Entity, Page, Persona, Query, Referrer } from 'content-directory-sdk'
import { decode, encode } from '../../encoding.js'

/** What one block did to an entity, as the mirror's history has it. */
export interface Change {
  readonly block: { readonly number: number }
  readonly time: Date | null
  readonly personae: readonly Persona[]
  readonly before: Entity | null
  readonly after: Entity | null
}

/** The reads that would go through a whole class. With a mirror, the studio's server answers them. */
export interface Reads {
  query(className: string, query: Query, signal: AbortSignal): Promise<Page>
  count(className: string, query: Pick<Query, 'where'>, signal: AbortSignal): Promise<number>
  referrers(id: bigint, signal: AbortSignal): Promise<Referrer[]>
  history?(id: bigint, signal: AbortSignal): Promise<Change[]>
}

export const chainReads = (reader: Client): Reads => ({
  query: (className, query, signal) => reader.query(className, { ...query, signal }),
  count: (className, query, signal) => reader.count(className, { ...query, signal }),
  referrers: (id, signal) => reader.referrers(id, { signal }),
})

async function ask<T>(name: string, given: unknown[], signal: AbortSignal): Promise<T> {
  const response = await fetch(`read/${name}`, { method: 'POST', body: encode(given), signal })
  if (!response.ok) throw new Error(await response.text())
  return decode(await response.text()) as T
}

export const mirrorReads: Reads = {
  query: (className, query, signal) => ask('query', [className, query], signal),
  count: (className, query, signal) => ask('count', [className, query], signal),
  referrers: (id, signal) => ask('referrers', [String(id)], signal),
  history: (id, signal) => ask('history', [String(id)], signal),
}
