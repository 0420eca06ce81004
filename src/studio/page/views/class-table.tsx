import type { ClassInfo, Page, Query, Where } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { whyNotCreate } from '../abilities.js'
import { conditionOf, filtersIn, isSortable, orderOf, spellFilter } from '../conditions.js'
import { useLoaded, useSettled, useStudio, type Loaded } from '../hooks.js'
import { choose, go, linkTo, useRoute } from '../routes.js'
import { searchFor } from '../search.js'
import { count, holderName, type Property } from '../wording.js'
import { Actions } from './actions.js'
import { Filters } from './filters.js'
import { Heading } from './heading.js'
import { Awaited } from './notice.js'
import { Pager } from './pager.js'
import { Value } from './value.js'

const PAGE_SIZE = 25

const isNarrowed = (choices: URLSearchParams): boolean =>
  Boolean(choices.get('search')?.trim() || choices.has('filter'))

const orderIn = (choices: URLSearchParams): 'asc' | 'desc' =>
  choices.get('order') === 'desc' ? 'desc' : 'asc'

const whereOf = (info: ClassInfo, classes: readonly ClassInfo[], choices: URLSearchParams): Where => ({
  $and: [
    searchFor(info, classes, choices.get('search') ?? ''),
    ...filtersIn(info, choices.getAll('filter')).map(conditionOf),
  ],
})

const queryOf = (info: ClassInfo, classes: readonly ClassInfo[], choices: URLSearchParams): Query => ({
  where: whereOf(info, classes, choices),
  orderBy: orderOf(info, classes, choices.get('sort') ?? '', orderIn(choices)),
  limit: PAGE_SIZE,
  after: choices.getAll('after').at(-1),
})

/** A watch reads only what each block touched. A mirror is simply asked again. */
function useLivePage(info: ClassInfo, asked: string): Loaded<Page> & { asked?: string } {
  const { reader, reads, classes, cache, settings, reconnections } = useStudio()
  const [loaded, setLoaded] = useState<ReturnType<typeof useLivePage>>({})
  useEffect(() => {
    const stopping = new AbortController()
    const { signal } = stopping
    const show = (next: Loaded<Page>): void => void (signal.aborted || setLoaded({ ...next, asked }))
    const onError = (error: unknown): void => show({ error })
    const start = async (): Promise<unknown> => {
      const query = queryOf(info, classes, new URLSearchParams(asked))
      if (settings.hasMirror) return show({ value: await reads.query(info.name, query, signal) })
      return reader.watch(info.name, query, (value) => show({ value }), { signal, onError })
    }
    start().catch(onError)
    return () => stopping.abort()
  }, [asked, reconnections, settings.hasMirror && cache])
  return loaded
}

const alignment = ({ type, kind, maxLength }: Property): string | undefined =>
  type.includes('int') && maxLength === null && (!kind || kind.name === 'decimal') ? 'number' : undefined

export function ClassTable({ info }: { info: ClassInfo }): VNode {
  const { reads, client, persona, classes, cache, pending, isLead } = useStudio()
  const { choices } = useRoute()
  const asked = useSettled(String(choices))
  const { value: page, error, asked: shownFor } = useLivePage(info, asked)
  const narrowing = new URLSearchParams(
    [...new URLSearchParams(asked)].filter(([name]) => name === 'search' || name === 'filter'),
  )
  const { value: total } = useLoaded(
    async (signal) =>
      isNarrowed(narrowing)
        ? count(
            await reads.count(info.name, { where: whereOf(info, classes, narrowing) }, signal),
            'match',
            'matches',
          )
        : count(info.entityCount, 'entity', 'entities'),
    [String(narrowing), cache],
  )
  const { value: budget } = useLoaded(async () => persona && client.budget(info.name), [client, cache])
  const isCurrent = shownFor === String(choices)

  const heading = (name: string, label: string, canSort: boolean, kind?: string): VNode => {
    const direction = (choices.get('sort') ?? '$id') === name ? orderIn(choices) : undefined
    return (
      <th
        scope="col"
        class={kind}
        aria-sort={direction && (direction === 'asc' ? 'ascending' : 'descending')}
      >
        {canSort ? (
          <button onClick={() => choose({ sort: name, order: direction === 'asc' ? 'desc' : '', after: [] })}>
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
      <Heading title={info.name} about={info.description === info.name ? undefined : info.description}>
        <Actions
          actions={[
            ...(isLead ? [{ label: 'Settings', run: () => go('settings', info.id) }] : []),
            {
              label: `New ${info.name}`,
              kind: 'primary',
              whyNot: whyNotCreate(persona, info, budget),
              run: () => go('new', info.id),
            },
          ]}
        />
      </Heading>
      <Filters
        info={info}
        filters={filtersIn(info, choices.getAll('filter'))}
        onChange={(filters, isTyped) => choose({ filter: filters.map(spellFilter), after: [] }, isTyped)}
      >
        <input
          type="search"
          aria-label="Search"
          placeholder="Search"
          value={choices.get('search') ?? ''}
          onInput={({ currentTarget }) =>
            choose({ search: currentTarget.value, after: [] }, choices.has('search'))
          }
        />
      </Filters>
      {error !== undefined ? (
        <Awaited error={error} />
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
              {!page ? 'Loading…' : isNarrowed(narrowing) ? 'Nothing matches.' : 'There is nothing here yet.'}
            </p>
          )}
        </div>
      )}
      <Pager
        summary={total}
        next={isCurrent ? page?.next : undefined}
        isEmpty={isCurrent && page?.items.length === 0}
      />
    </>
  )
}
