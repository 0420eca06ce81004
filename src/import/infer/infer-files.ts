import { relative, resolve, sep } from 'node:path'
import { invalid } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { count, printable, show } from '../../errors/wording.js'
import { literal, objectKey } from '../../model-files/generate.js'
import { loosely } from '../read/loosely.js'
import { sourceOptionsIn, type SourceOptions } from '../source-options.js'
import { guessClasses, type GuessedClass } from './guess-classes.js'
import { surveyTables } from './survey-tables.js'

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

function classCode({ name, table, properties, leftOut }: GuessedClass): string[] {
  return [
    comment(`${count(table.rows, 'row')} of ${table.name}.`),
    `${objectKey(name)}: {`,
    ...indented([
      'properties: {',
      ...indented([
        ...properties.map(
          (property) =>
            `${objectKey(property.name)}: ${property.code}, ${comment(property.reasons.join('; '))}`,
        ),
        ...[...leftOut].map(([header, reason]) => comment(`${header} is left out: ${reason}.`)),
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
  const set = properties.filter(({ settings }) => fieldsCode(settings).length > 0)
  return table.sources.flatMap(({ path, ...options }) => [
    '{',
    ...indented([
      ...fieldsCode({
        path: relative(folder, resolve(path)).replaceAll(sep, '/'),
        ...options,
        className: name,
        ignoreColumns: leftOut.size > 0 ? [...leftOut.keys()] : undefined,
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
  const tables = await surveyTables(paths, sourceOptionsIn(options), notes)
  for (const { name } of tables.filter(({ rows }) => rows === 0))
    notes.push(`${name} is left out: it has no rows`)
  const classes = guessClasses(tables.filter(({ rows }) => rows > 0))
  if (classes.length === 0) throw invalid('NoInput', 'input', 'the files have no rows')
  for (const { table, leftOut } of classes)
    for (const [header, reason] of leftOut)
      notes.push(`column ${show(header)} of ${table.name} is left out: ${reason}`)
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
