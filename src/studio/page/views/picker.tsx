import type { ClassInfo, Entity, FileDescription, Where } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useEffect, useId, useState } from 'preact/hooks'
import { isSameHolder } from '../abilities.js'
import { BLANK } from '../cells.js'
import { useLoaded, useSettled, useStudio } from '../hooks.js'
import { exactlyNamed, searchFor } from '../search.js'
import { entryName, isEdit } from '../state/entries.js'
import type { Studio } from '../state/studio.js'
import { distinctionOf, explain, nameOf } from '../wording.js'
import type { CellProps } from './cell-props.js'
import { pictureOf, Thumbnail } from './file-value.js'

const FIRST_OFFERED = 8
const MOST_OFFERED = 2048
const MORE = Symbol('more')

interface Option {
  readonly label: string
  readonly note?: string
  readonly picture?: FileDescription | undefined
  readonly value: unknown
}

/** Those that are named just so come first. */
async function findChoices(
  { reads, classes }: Studio,
  info: ClassInfo,
  { search, limit, allowed }: { search: string; limit: number; allowed: Where },
  signal: AbortSignal,
): Promise<{ items: Entity[]; hasMore: boolean }> {
  const find = (where: Where): ReturnType<typeof reads.query> =>
    reads.query(info.name, { where: { ...where, ...allowed }, limit }, signal)
  const [exact, like] = await Promise.all([
    search.trim() === '' ? undefined : find(exactlyNamed(info, search)),
    find(searchFor(info, classes, search)),
  ])
  const byId = new Map([...(exact?.items ?? []), ...like.items].map((entity) => [entity.id, entity]))
  return { items: [...byId.values()], hasMore: like.next !== null && limit < MOST_OFFERED }
}

/** A combo box for a reference: it searches the class, and offers what the pending changes will create. */
export function Picker({
  property,
  owner,
  cell,
  label,
  describedBy,
  isInvalid,
  isFilter,
  onChange,
}: CellProps): VNode {
  const studio = useStudio()
  const id = useId()
  const className = property.references ?? ''
  const info = studio.classNamed(className)
  /** `undefined` while the list is closed. */
  const [typed, setTyped] = useState<string | undefined>(undefined)
  const [active, setActive] = useState(0)
  const search = useSettled(typed)
  const mayBeOwn = !property.sameController || isSameHolder(owner, studio.persona)
  const drafts = studio.pending.entries.filter(
    (entry) => !isFilter && mayBeOwn && !isEdit(entry.target) && entry.target.className === className,
  )
  const [limit, setLimit] = useState(FIRST_OFFERED)
  const { value: found, error } = useLoaded(
    async (signal) => {
      if (!info || search === undefined) return undefined
      const allowed = { $controller: property.sameController ? owner : undefined }
      const { items, hasMore } = await findChoices(studio, info, { search, limit, allowed }, signal)
      return { search, hasMore, items: items.filter(({ referenceable }) => isFilter || referenceable) }
    },
    [search, limit, studio.reconnections],
  )
  useEffect(() => document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' }), [active])
  const { value: stored } = useLoaded(
    async () => (typeof cell.value === 'bigint' ? studio.cache.get(className, cell.value) : undefined),
    [cell.value],
  )
  const drafted = drafts.find(({ target }) => target === cell.value)
  const chosen =
    typeof cell.value === 'bigint'
      ? stored?.id === cell.value
        ? nameOf(info, stored)
        : `${className} ${cell.value}`
      : drafted
        ? `${entryName(info, drafted)} (pending)`
        : cell.value
          ? 'A discarded change'
          : ''

  // Enter must never pick from the results of an earlier search.
  const isCurrent = found?.search === typed
  const options: Option[] = [
    ...drafts
      .map((entry) => ({ label: entryName(info, entry), note: 'pending', value: entry.target }))
      .filter((each) => each.label.toLowerCase().includes(typed?.toLowerCase() ?? '')),
    ...(isCurrent ? (found?.items ?? []) : []).map((entity, _, all) => ({
      label: nameOf(info, entity),
      note: [distinctionOf(info, entity, all), `#${entity.id}`].filter(Boolean).join(' · '),
      picture: pictureOf(info, entity),
      value: entity.id,
    })),
    ...(isCurrent && found?.hasMore ? [{ label: 'Show more', value: MORE }] : []),
  ]
  const open = (text: string): void => {
    setTyped(text)
    setActive(0)
    setLimit(FIRST_OFFERED)
  }
  const pick = (option: Option | undefined): void => {
    if (!option) return
    if (option.value === MORE) return setLimit(limit * 4)
    onChange({ text: '', value: option.value })
    setTyped(undefined)
  }
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (step && typed === undefined) open('')
    else if (step) setActive((active + step + options.length) % Math.max(options.length, 1))
    else if (typed !== undefined && event.key === 'Enter') pick(options[active])
    else if (typed !== undefined && event.key === 'Escape') setTyped(undefined)
    else return
    event.preventDefault()
  }
  return (
    <div class="picker">
      <input
        role="combobox"
        autocomplete="off"
        aria-label={label}
        aria-describedby={describedBy}
        aria-invalid={isInvalid}
        aria-expanded={typed !== undefined}
        aria-controls={typed === undefined ? undefined : id}
        aria-activedescendant={typed !== undefined && options[active] ? `${id}-${active}` : undefined}
        placeholder={chosen || `Search ${className}`}
        value={typed ?? chosen}
        onFocus={({ currentTarget }) => currentTarget.select()}
        onClick={() => typed === undefined && open('')}
        onInput={({ currentTarget }) => open(currentTarget.value)}
        onBlur={() => setTyped(undefined)}
        onKeyDown={onKeyDown}
      />
      {cell.value !== undefined && property.maxLength === null && !isFilter && (
        <button type="button" class="quiet" aria-label={`Clear ${label}`} onClick={() => onChange(BLANK)}>
          Clear
        </button>
      )}
      {typed !== undefined && (
        <ul
          id={id}
          role="listbox"
          tabIndex={-1}
          aria-label={className}
          onMouseDown={(event) => event.preventDefault()}
        >
          {options.map((option, index) => (
            <li
              id={`${id}-${index}`}
              role="option"
              class={option.value === MORE ? 'more' : undefined}
              aria-selected={index === active}
              onClick={() => pick(option)}
            >
              <Thumbnail file={option.picture} />
              <span class="clipped">{option.label}</span> <span class="soft">{option.note}</span>
            </li>
          ))}
          {options.length === 0 && (
            <li class="soft" role="option" aria-disabled aria-selected={false}>
              {error ? explain(error) : isCurrent ? 'Nothing matches.' : 'Searching…'}
            </li>
          )}
        </ul>
      )}
    </div>
  )
}
