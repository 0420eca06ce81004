import type { ClassInfo, Page, Query } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useEffect, useMemo, useState } from 'preact/hooks'
import { whyNotCreate } from '../abilities.js'
import { conditionOf, isSortable, searchFor, type Filter } from '../conditions.js'
import { useLoaded, useSettled, useStudio, type Loaded } from '../hooks.js'
import { go, linkTo } from '../routes.js'
import { count, explain, holderName, type Property } from '../wording.js'
import { Actions } from './actions.js'
import { Filters } from './filters.js'
import { Value } from './value.js'

const PAGE_SIZE = 25

interface Choices {
  readonly search: string
  readonly filters: readonly Filter[]
  readonly order: { readonly name: string; readonly direction: 'asc' | 'desc' }
  /** The cursor of each page before this one. */
  readonly cursors: readonly string[]
}

/** A table is as its editor left it when they come back from an entity. */
const remembered = new Map<bigint, Choices>()
const FIRST: Choices = { search: '', filters: [], order: { name: '$id', direction: 'asc' }, cursors: [] }

function useLivePage(
  info: ClassInfo,
  queryOf: () => Query,
  asked: Choices,
): Loaded<Page> & { asked?: Choices } {
  const { reader } = useStudio()
  const [loaded, setLoaded] = useState<ReturnType<typeof useLivePage>>({})
  useEffect(() => {
    const stopping = new AbortController()
    const { signal } = stopping
    const show = (next: Loaded<Page>): void => void (signal.aborted || setLoaded({ ...next, asked }))
    const watch = async (): Promise<unknown> =>
      reader.watch(info.name, queryOf(), (value) => show({ value }), {
        signal,
        onError: (error) => show({ error }),
      })
    watch().catch((error: unknown) => show({ error }))
    return () => stopping.abort()
  }, [asked])
  return loaded
}

const alignment = ({ type, kind, maxLength }: Property): string | undefined =>
  type.includes('int') && maxLength === null && (!kind || kind.name === 'decimal') ? 'number' : undefined

export function ClassTable({ info }: { info: ClassInfo }): VNode {
  const { reader, client, persona, cache, pending } = useStudio()
  const [choices, setChoices] = useState(remembered.get(info.id) ?? FIRST)
  remembered.set(info.id, choices)
  const choose = (changes: Partial<Choices>): void => setChoices({ ...choices, cursors: [], ...changes })
  const asked = useSettled(choices)
  const whereOf = useMemo(
    () => () => ({ $and: [searchFor(info, asked.search), ...asked.filters.map(conditionOf)] }),
    [asked.search, asked.filters],
  )
  const {
    value: page,
    error,
    asked: shownFor,
  } = useLivePage(
    info,
    () => ({
      where: whereOf(),
      orderBy: { [asked.order.name]: asked.order.direction },
      limit: PAGE_SIZE,
      after: asked.cursors.at(-1),
    }),
    asked,
  )
  const isNarrowed = asked.search.trim() !== '' || asked.filters.length > 0
  const { value: total } = useLoaded(
    async () => (isNarrowed ? reader.count(info.name, { where: whereOf() }) : info.entityCount),
    [whereOf, cache],
  )
  const { value: budget } = useLoaded(async () => persona && client.budget(info.name), [client, cache])
  const { order, cursors } = choices
  const isCurrent = shownFor === choices

  const heading = (name: string, label: string, canSort: boolean, kind?: string): VNode => {
    const direction = order.name === name ? order.direction : undefined
    return (
      <th
        scope="col"
        class={kind}
        aria-sort={direction && (direction === 'asc' ? 'ascending' : 'descending')}
      >
        {canSort ? (
          <button
            onClick={() => choose({ order: { name, direction: direction === 'asc' ? 'desc' : 'asc' } })}
          >
            {label}
          </button>
        ) : (
          label
        )}
      </th>
    )
  }
  return (
    <>
      <div class="spread">
        <div>
          <h1>{info.name}</h1>
          {info.description !== info.name && <p class="soft">{info.description}</p>}
        </div>
        <Actions
          actions={[
            {
              label: `New ${info.name}`,
              kind: 'primary',
              whyNot: whyNotCreate(persona, info, budget),
              run: () => go('new', info.id),
            },
          ]}
        />
      </div>
      <Filters info={info} filters={choices.filters} onChange={(filters) => choose({ filters })}>
        <input
          type="search"
          aria-label="Search"
          placeholder="Search"
          value={choices.search}
          onInput={({ currentTarget }) => choose({ search: currentTarget.value })}
        />
      </Filters>
      {error !== undefined ? (
        <p class="notice bad" role="alert">
          {explain(error)}
        </p>
      ) : (
        <div
          class="card scroll"
          tabIndex={0}
          role="region"
          aria-label={`${info.name} table`}
          aria-busy={!isCurrent}
        >
          <table>
            <thead>
              <tr>
                {heading('$id', '#', true)}
                {info.properties.map((property) =>
                  heading(property.name, property.name, isSortable(property), alignment(property)),
                )}
                <th scope="col">Owner</th>
              </tr>
            </thead>
            <tbody>
              {page?.items.map((entity) => (
                <tr
                  key={entity.id}
                  class={pending.editOf(entity.id) && 'edited'}
                  onClick={({ target }) =>
                    !(target as Element).closest('a') &&
                    !getSelection()?.toString() &&
                    go('entity', entity.id)
                  }
                >
                  <th scope="row">
                    <a href={linkTo('entity', entity.id)} aria-label={`Open ${info.name} ${entity.id}`}>
                      {String(entity.id)}
                    </a>
                  </th>
                  {info.properties.map((property) => (
                    <td class={alignment(property)}>
                      <Value entity={entity} property={property} isBrief />
                    </td>
                  ))}
                  <td class="soft">{holderName(entity.controller)}</td>
                </tr>
              ))}
            </tbody>
          </table>
          {!page?.items.length && (
            <p class="empty soft">
              {!page ? 'Loading…' : isNarrowed ? 'Nothing matches.' : 'There is nothing here yet.'}
            </p>
          )}
        </div>
      )}
      <div class="spread pager">
        <p class="soft" role="status">
          {total !== undefined &&
            `${isNarrowed ? count(total, 'match', 'matches') : count(total, 'entity', 'entities')} · page ${cursors.length + 1}`}
        </p>
        <div class="row">
          <button disabled={cursors.length === 0} onClick={() => choose({ cursors: cursors.slice(0, -1) })}>
            Previous
          </button>
          <button
            disabled={!page?.next}
            onClick={() => isCurrent && page?.next && choose({ cursors: [...cursors, page.next] })}
          >
            Next
          </button>
        </div>
      </div>
    </>
  )
}
