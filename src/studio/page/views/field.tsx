import type { VNode } from 'preact'
import { useId, useLayoutEffect, useRef } from 'preact/hooks'
import { BLANK, type Cell } from '../cells.js'
import { count, typeName, type Property } from '../wording.js'
import { CellInput } from './cell-input.js'
import type { CellProps } from './cell-props.js'
import { Gradually } from './value.js'

interface Props extends Pick<CellProps, 'property' | 'owner'> {
  readonly cells: readonly Cell[]
  readonly error: string | undefined
  readonly whyNot: string | undefined
  readonly onChange: (cells: readonly Cell[]) => void
}

function hintOf(property: Property): string {
  const { name, description, optional, unique, kind, sameController, maxLength } = property
  return [
    description !== name && description,
    typeName(property),
    maxLength !== null && `at most ${count(maxLength, 'entry', 'entries')}`,
    kind?.name === 'timestamp' && 'in your time zone',
    kind?.name === 'decimal' && count(kind.scale, 'place'),
    unique && 'unique',
    sameController && 'with the same owner',
    optional && 'optional',
  ]
    .filter(Boolean)
    .join(' · ')
}

/** One property of a form. */
export function Field({ property, owner, cells, error, whyNot, onChange }: Props): VNode {
  const id = useId()
  const { name, maxLength } = property
  const box = useRef<HTMLFieldSetElement>(null)
  /** What gets the keyboard once the list has changed. */
  const focusNext = useRef<string | undefined>(undefined)
  useLayoutEffect(() => {
    if (focusNext.current) box.current?.querySelector<HTMLElement>(focusNext.current)?.focus()
    focusNext.current = undefined
  })
  const change = (next: readonly Cell[], focus: string): void => {
    focusNext.current = focus
    onChange(next)
  }
  const input = (cell: Cell, index: number, label: string): VNode => (
    <CellInput
      property={property}
      owner={owner}
      cell={cell}
      label={label}
      describedBy={id}
      isInvalid={error !== undefined}
      onChange={(next) => onChange(cells.toSpliced(index, 1, next))}
    />
  )
  const entry = (cell: Cell, index: number): VNode => (
    <div class="row entry" data-entry={index}>
      {input(cell, index, `${name} ${index + 1}`)}
      <button
        type="button"
        class="quiet up"
        disabled={index === 0}
        aria-label={`Move ${name} ${index + 1} up`}
        onClick={() =>
          change(
            cells.toSpliced(index, 1).toSpliced(index - 1, 0, cell),
            index > 1 ? `[data-entry="${index - 1}"] .up` : '[data-entry="0"] [aria-describedby]',
          )
        }
      >
        ↑
      </button>
      <button
        type="button"
        class="quiet"
        aria-label={`Remove ${name} ${index + 1}`}
        onClick={() => change(cells.toSpliced(index, 1), '.add')}
      >
        ✕
      </button>
    </div>
  )
  return (
    <fieldset class="field" ref={box} disabled={whyNot !== undefined}>
      <legend>{name}</legend>
      {maxLength === null ? (
        input(cells[0] ?? BLANK, 0, name)
      ) : (
        <>
          <Gradually items={cells} keepsLast>
            {entry}
          </Gradually>
          <button
            type="button"
            class="add"
            disabled={cells.length >= maxLength}
            onClick={() => change([...cells, BLANK], `[data-entry="${cells.length}"] [aria-describedby]`)}
          >
            Add to {name}
          </button>
        </>
      )}
      <p id={id} class={`small ${error ? 'bad' : 'soft'}`}>
        {error ?? whyNot ?? hintOf(property)}
      </p>
    </fieldset>
  )
}
