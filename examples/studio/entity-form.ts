import { inputSchema, type ClassName, type Draft, type PropertyDefinition } from 'content-directory-sdk'
import { element } from './dom.js'
import { model, shortName } from './model.js'

/** Something that a reference field can point at. */
export interface Choice {
  readonly label: string
  readonly target: Draft | bigint
}

export interface EntityForm {
  readonly node: HTMLFormElement
  offer(choices: readonly Choice[]): void
}

function controlFor({
  type,
  maxBytes,
  maxLength,
  optional,
}: PropertyDefinition): HTMLInputElement | HTMLSelectElement {
  if (type === 'ref') return element('select')
  if (type === 'bool') return element('input', { type: 'checkbox' })
  const hint =
    maxLength !== null
      ? `up to ${maxLength}, with commas`
      : maxBytes !== null
        ? `up to ${maxBytes} bytes`
        : 'a whole number'
  return element('input', { placeholder: optional ? `optional: ${hint}` : hint, autocomplete: 'off' })
}

function valueOf(
  { type, maxLength }: PropertyDefinition,
  control: HTMLInputElement | HTMLSelectElement,
  choices: readonly Choice[],
): unknown {
  if (control instanceof HTMLSelectElement) return choices[control.selectedIndex]?.target
  if (type === 'bool') return control.checked
  // What is no number stays text, for the schema to refuse in its own words.
  const parse = (text: string): unknown => (type !== 'text' && /^-?\d+$/.test(text) ? BigInt(text) : text)
  const text = control.value.trim()
  return text === ''
    ? undefined
    : maxLength === null
      ? parse(text)
      : text.split(',').map((part) => parse(part.trim()))
}

/** A form made from a class of the model. It hands on only values that pass the class's own checks. */
export function entityForm(
  className: ClassName<typeof model>,
  onValid: (values: Record<string, unknown>) => void,
): EntityForm {
  const properties = model.classes.find(({ name }) => name === className)?.properties ?? []
  const fields = properties.map((property) => ({
    property,
    control: Object.assign(controlFor(property), { name: property.name }),
    error: element('span', { className: 'error', role: 'alert' }),
  }))
  const node = element(
    'form',
    { className: 'card', id: className, noValidate: true },
    element('h3', {}, `New ${shortName(className).toLowerCase()}`),
    ...fields.map(({ property, control, error }) =>
      element('label', { className: 'field' }, element('span', {}, property.name), control, error),
    ),
    element('button', {}, 'Add to batch'),
  )
  let choices: readonly Choice[] = []
  let hasFailed = false

  const check = (): Record<string, unknown> | undefined => {
    const values = Object.fromEntries(
      fields.map(({ property, control }) => [property.name, valueOf(property, control, choices)]),
    )
    const issues = inputSchema(model, className).safeParse(values).error?.issues ?? []
    for (const { property, control, error } of fields) {
      const issue = issues.find(({ path }) => path[0] === property.name)
      error.textContent = issue
        ? `${typeof issue.path[1] === 'number' ? `item ${issue.path[1] + 1} ` : ''}${issue.message}`
        : ''
      control.ariaInvalid = String(issue !== undefined)
    }
    hasFailed = issues.length > 0
    return hasFailed ? undefined : values
  }
  node.addEventListener('input', () => hasFailed && check())
  node.addEventListener('submit', (event) => {
    event.preventDefault()
    const values = check()
    if (!values) return
    for (const { control } of fields)
      if (control instanceof HTMLInputElement) control.value = control.defaultValue
    onValid(values)
  })

  return {
    node,
    offer(offered) {
      for (const { control } of fields) {
        if (!(control instanceof HTMLSelectElement)) continue
        const chosen = choices[control.selectedIndex]?.target
        control.replaceChildren(
          ...offered.map(({ label, target }) => element('option', { selected: target === chosen }, label)),
        )
      }
      choices = offered
    },
  }
}
