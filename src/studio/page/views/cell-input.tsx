import type { VNode } from 'preact'
import { isBlank, withEdit } from '../cells.js'
import { momentsAt, offsetText } from '../times.js'
import type { CellProps } from './cell-props.js'
import { FileInput } from './file-input.js'
import { Picker } from './picker.js'

/** Text that may be longer than this gets several lines. */
const ONE_LINE = 300

/** When the clocks go back, they show each time of one hour twice. */
function RepeatedHour({ cell, label, onChange }: CellProps): VNode | null {
  const moments = momentsAt(cell.text)
  if (moments.length < 2) return null
  const isSecond = cell.value instanceof Date && cell.value >= (moments[1] as Date)
  return (
    <select
      aria-label={`Which ${label}`}
      onChange={({ currentTarget }) =>
        onChange({ text: cell.text, value: moments[currentTarget.selectedIndex] })
      }
    >
      {moments.map((moment, index) => (
        <option selected={index === Number(isSecond)}>
          {index === 0 ? 'Before' : 'After'} the clocks go back ({offsetText(moment)})
        </option>
      ))}
    </select>
  )
}

/** The input for one value of a property's type. */
export function CellInput(props: CellProps): VNode {
  const { property, cell, label, describedBy, isInvalid, isFilter, onChange } = props
  const { type, kind, maxBytes } = property
  if (type === 'ref') return <Picker {...props} />
  if (kind?.name === 'file') return <FileInput {...props} />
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
  if (kind?.name === 'timestamp')
    return (
      <>
        <input {...shared} type="datetime-local" step={1} />
        {!isFilter && <RepeatedHour {...props} />}
      </>
    )
  if (kind?.name === 'date') return <input {...shared} type="date" />
  const placeholder =
    type === 'hashedText' && !isBlank(cell) ? 'Kept as a fingerprint. Type to replace it.' : undefined
  // An input of one line would drop line breaks.
  const isLong =
    kind?.name === 'json' ||
    (!kind && type.toLowerCase().endsWith('text') && (maxBytes ?? Infinity) > ONE_LINE) ||
    /[\r\n]/.test(cell.text)
  if (isLong && !isFilter)
    return <textarea {...shared} rows={property.long ? 18 : 4} placeholder={placeholder} class={kind?.name} />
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
