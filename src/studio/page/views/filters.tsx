import type { ClassInfo } from 'content-directory-sdk'
import type { ComponentChildren, VNode } from 'preact'
import { BLANK } from '../cells.js'
import { TESTS, testsFor, type Filter, type Test } from '../conditions.js'
import type { Property } from '../wording.js'
import { CellInput } from './cell-input.js'

const filterOn = (property: Property): Filter => ({
  property,
  test: testsFor(property)[0] as Test,
  cell: BLANK,
})

interface Props {
  readonly info: ClassInfo
  readonly filters: readonly Filter[]
  readonly onChange: (filters: Filter[], isTyped?: boolean) => void
  readonly children: ComponentChildren
}

export function Filters({ info: { properties }, filters, onChange, children }: Props): VNode {
  const [first] = properties
  return (
    <div class="filters">
      <div class="row">
        {children}
        {first && <button onClick={() => onChange([...filters, filterOn(first)])}>Add a filter</button>}
      </div>
      {filters.map((filter, index) => {
        const { property, test, cell } = filter
        const replace = (next: Filter): void => onChange(filters.with(index, next))
        return (
          <div class="row" role="group" aria-label={`Filter ${index + 1}`}>
            <select
              aria-label="Property"
              onChange={({ currentTarget }) =>
                replace(filterOn(properties[currentTarget.selectedIndex] as Property))
              }
            >
              {properties.map(({ id, name }) => (
                <option selected={id === property.id}>{name}</option>
              ))}
            </select>
            <select
              aria-label="Test"
              value={test}
              onChange={({ currentTarget }) => replace({ ...filter, test: currentTarget.value as Test })}
            >
              {testsFor(property).map((each) => (
                <option value={each}>{TESTS[each]}</option>
              ))}
            </select>
            {test !== 'empty' && test !== 'filled' && (
              <CellInput
                key={property.id}
                property={property}
                cell={cell}
                label="Value"
                isFilter
                onChange={(next) => onChange(filters.with(index, { ...filter, cell: next }), true)}
              />
            )}
            <button
              class="quiet"
              aria-label={`Remove filter ${index + 1}`}
              onClick={() => onChange(filters.toSpliced(index, 1))}
            >
              Remove
            </button>
          </div>
        )
      })}
    </div>
  )
}
