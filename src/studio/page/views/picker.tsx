import type { ClassInfo, Entity } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useId, useState } from 'preact/hooks'
import { isSameHolder } from '../abilities.js'
import { BLANK } from '../cells.js'
import { isSortable, searchFor } from '../conditions.js'
import { useLoaded, useSettled, useStudio } from '../hooks.js'
import { isEdit, type Entry } from '../state/pending.js'
import { explain, holderName, nameOf, titleOf } from '../wording.js'
import type { CellProps } from './cell-props.js'

const OFFERED = 8

interface Option {
  readonly label: string
  readonly note: string
  readonly value: unknown
}

const draftName = ({ info, values }: Entry): string => titleOf(info, values) ?? `New ${info.name}`

/** The first plain value in which an entity differs from the others of its name. */
function distinctionOf(info: ClassInfo | undefined, entity: Entity, all: readonly Entity[]): string {
  const namesakes = all.filter((other) => other !== entity && nameOf(info, other) === nameOf(info, entity))
  const shown = ({ values }: Entity, name: string): string => {
    const value: unknown = values[name] ?? '—'
    return value instanceof Date ? value.toLocaleString() : String(value).slice(0, 40)
  }
  const telling = info?.properties
    .filter((property) => isSortable(property) && property.type !== 'ref')
    .find(({ name }) => namesakes.some((other) => shown(other, name) !== shown(entity, name)))
  if (telling) return `${telling.name} ${shown(entity, telling.name)} · `
  return namesakes.length > 0 ? `of ${holderName(entity.controller)} · ` : ''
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
    (entry) => !isFilter && mayBeOwn && !isEdit(entry.target) && entry.info.name === className,
  )
  const { value: found, error } = useLoaded(async () => {
    const items: Entity[] = []
    if (!info || search === undefined) return { search, items }
    const where = { ...searchFor(info, search), $controller: property.sameController ? owner : undefined }
    for await (const entity of studio.reader.list(className, { where, pageSize: 2 * OFFERED }))
      if ((isFilter || entity.referenceable) && items.push(entity) === OFFERED) break
    return { search, items }
  }, [search])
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
        ? `${draftName(drafted)} (pending)`
        : cell.value
          ? 'A discarded change'
          : ''

  // Enter must never pick from the results of an earlier search.
  const isCurrent = found?.search === typed
  const options: Option[] = [
    ...drafts
      .map((entry) => ({ label: draftName(entry), note: 'pending', value: entry.target }))
      .filter((each) => each.label.toLowerCase().includes(typed?.toLowerCase() ?? '')),
    ...(isCurrent ? (found?.items ?? []) : []).map((entity, _, all) => ({
      label: nameOf(info, entity),
      note: `${distinctionOf(info, entity, all)}#${entity.id}`,
      value: entity.id,
    })),
  ]
  const open = (text: string): void => (setTyped(text), setActive(0))
  const pick = (option: Option | undefined): void => {
    if (!option) return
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
        aria-controls={id}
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
              class="spread"
              aria-selected={index === active}
              onClick={() => pick(option)}
            >
              <span class="clipped">{option.label}</span> <span class="soft">{option.note}</span>
            </li>
          ))}
          {options.length === 0 && (
            <li class="soft">{error ? explain(error) : isCurrent ? 'Nothing matches.' : 'Searching…'}</li>
          )}
        </ul>
      )}
    </div>
  )
}
