import { relative, resolve, sep } from 'node:path'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { invalid } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { count, printable } from '../../errors/wording.js'
import { literal, objectKey } from '../../model-files/generate.js'
import { loosely } from '../read/loosely.js'
import { sourceOptionsIn, type SourceOptions } from '../source-options.js'
import { guessClasses, remarksOn } from './guess-classes.js'
import type { GuessedClass, GuessedProperty } from './guessed.js'
import { scanTables } from './scan-tables.js'

export interface Inferred {
  readonly model: string
  readonly mapping: string
  readonly classes: readonly { readonly name: string; readonly rows: number; readonly properties: number }[]
  /** What was assumed about the files, and what was left out. */
  readonly notes: readonly string[]
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`)
/** Comments quote the files, whose text must not end the line. */
const comment = (text: string): string => `// ${printable(text).replace(/[\u2028\u2029]/g, ' ')}`

function valueCode(value: unknown): string {
  if (typeof value === 'string') return literal(value)
  if (isList(value)) return `[${value.map(valueCode).join(', ')}]`
  return isRecord(value) ? `{ ${fieldsCode(value).join(', ')} }` : String(value)
}

const fieldsCode = (fields: object): string[] =>
  Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : `${objectKey(name)}: ${valueCode(value)}`,
  )

function block(name: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`${name}: {`, ...indented(lines.map((line) => `${line},`)), '},']
}

/** Only a key is required, since the data to come may lack any other value. */
function propertyCode(
  { name, type, isVector, isUnique, reasons, settings, column }: GuessedProperty,
  rows: number,
): string {
  const vectorOf = (element: string): string => `t.vec(t.${element}, ${FIXED_LIMITS.vectorLength})`
  const empty = rows - column.filled.count
  const why = [
    ...reasons,
    ...(isUnique ? ['no value repeats'] : []),
    ...(settings.nulls?.length ? [`${settings.nulls.join(', ')} taken for null`] : []),
    ...(empty > 0 && column.markers.size === 0 ? [`empty in ${count(empty, 'row')}`] : []),
  ]
  return `${objectKey(name)}: ${isVector ? vectorOf(type) : `t.${type}`}.${isUnique ? 'unique' : 'optional'}(), ${comment(why.join('; '))}`
}

function classCode({ name, table, properties, leftOut }: GuessedClass): string[] {
  return [
    comment(`${count(table.rows, 'row')} of ${table.name}.`),
    `${objectKey(name)}: {`,
    ...indented([
      'properties: {',
      ...indented([
        ...properties.map((property) => propertyCode(property, table.rows)),
        ...leftOut.map((header) => comment(`${header} is left out, since the class is full.`)),
      ]),
      '},',
    ]),
    '},',
  ]
}

function sourceCode({ name, table, properties, leftOut }: GuessedClass, folder: string): string[] {
  const renamed = properties.filter(
    ({ header, path }) =>
      loosely(header) !== loosely(path) ||
      header.includes('.') ||
      properties.some((other) => other.header !== header && loosely(other.header) === loosely(header)),
  )
  const set = properties
    .map(({ header, settings, createMissing }) => ({ header, settings: { ...settings, createMissing } }))
    .filter(({ settings }) => fieldsCode(settings).length > 0)
  const located = (path: string): string => relative(folder, resolve(path)).replaceAll(sep, '/') || '.'
  const ignored = [...leftOut, ...properties.flatMap(({ within }) => within ?? [])]
  return table.sources.flatMap(({ path, ...options }) => [
    '{',
    ...indented([
      ...fieldsCode({
        path: located(path),
        ...options,
        files: options.files === undefined ? undefined : located(options.files),
        className: name,
        where: table.type && { [table.type.path]: table.type.name },
        ignoreColumns: ignored.length > 0 ? ignored : undefined,
      }).map((field) => `${field},`),
      ...block(
        'map',
        renamed.map(({ header, path: to }) => `${objectKey(header)}: ${literal(to)}`),
      ),
      ...block(
        'columns',
        set.map(({ header, settings }) => `${objectKey(header)}: ${valueCode(settings)}`),
      ),
    ]),
    '},',
  ])
}

/** Reads files whole, and writes the code of a model that holds them and of a mapping, to be kept in `folder`, that imports them. */
export async function inferFiles(
  paths: readonly string[],
  folder: string,
  options: SourceOptions,
): Promise<Inferred> {
  const notes: string[] = []
  const tables = await scanTables(paths, sourceOptionsIn(options), notes)
  const classes = guessClasses(tables)
  if (classes.length === 0) throw invalid('NoInput', 'input', 'the files have no rows')
  for (const each of classes) notes.push(...[...remarksOn(each, classes)].map(printable))
  const text = (...lines: string[]): string => `${lines.join('\n')}\n`
  return {
    model: text(
      "import { defineModel, t } from 'content-directory-sdk'",
      '',
      'export const model = defineModel({',
      ...indented(classes.flatMap((each) => classCode(each))),
      '})',
    ),
    mapping: text(
      "import type { Mapping } from 'content-directory-sdk/import'",
      '',
      'export default {',
      '  sources: [',
      ...indented(indented(classes.flatMap((each) => sourceCode(each, folder)))),
      '  ],',
      '} satisfies Mapping',
    ),
    classes: classes.map(({ name, table, properties }) => ({
      name,
      rows: table.rows,
      properties: properties.length,
    })),
    notes: [...new Set(notes)],
  }
}
