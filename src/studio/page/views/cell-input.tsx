import type { VNode } from 'preact'
import { isBlank, withEdit } from '../cells.js'
import { isJson } from '../json-kinds.js'
import type { CellProps } from './cell-props.js'
import { Picker } from './picker.js'

/** Text that may be longer than this gets several lines. */
const ONE_LINE = 300

/** The input for one value of a property's type. */
export function CellInput(props: CellProps): VNode {
  const { property, cell, label, describedBy, isInvalid, isFilter, onChange } = props
  const { type, kind, maxBytes } = property
  if (type === 'ref') return <Picker {...props} />
  const shared = {
    'aria-label': label,
    'aria-describedby': describedBy,
    'aria-invalid': isInvalid,
    value: cell.text.replace(/\r\n?/g, '\n'),
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
      onChange({ text: withEdit(cell.text, currentTarget.value) }),
  }
  const choices =
    type === 'bool'
      ? [
          ['true', 'Yes'],
          ['false', 'No'],
        ]
      : kind?.name === 'enum' && kind.values.map((each) => [each, each])
  if (choices)
    return (
      <select {...shared}>
        <option value="">—</option>
        {choices.map(([value, text]) => (
          <option value={value}>{text}</option>
        ))}
      </select>
    )
  if (kind?.name === 'timestamp') return <input {...shared} type="datetime-local" step={1} />
  if (kind?.name === 'date') return <input {...shared} type="date" />
  const placeholder =
    type === 'hashedText' && !isBlank(cell) ? 'Kept as a fingerprint. Type to replace it.' : undefined
  // An input of one line would drop line breaks.
  const isLong =
    isJson(kind) ||
    (!kind && type.toLowerCase().endsWith('text') && (maxBytes ?? Infinity) > ONE_LINE) ||
    /[\r\n]/.test(cell.text)
  if (isLong && !isFilter)
    return <textarea {...shared} rows={4} placeholder={placeholder} class={kind?.name} />
  return (
    <input
      {...shared}
      type="text"
      autocomplete="off"
      placeholder={placeholder}
      inputMode={type.startsWith('uint') ? 'numeric' : kind?.name === 'url' ? 'url' : undefined}
    />
  )
}
