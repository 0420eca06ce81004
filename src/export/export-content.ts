import type { ReadOptions } from '../backend/backend.js'
import { READ_OPTIONS } from '../backend/options.js'
import { bulkAccessOf } from '../client/bulk.js'
import type { Client } from '../client/client.js'
import { invalid } from '../errors/errors.js'
import { warnOfUnknownOptions } from '../errors/unknown-options.js'
import { printable, show } from '../errors/wording.js'
import type { FileStore } from '../files/store.js'
import { hasPlainNumbers, jsonTextOf } from '../formats/parse-json.js'
import type { KnownClass } from '../model/catalog.js'
import type { Model } from '../model/model.js'
import { csvTable } from './csv-table.js'
import { exportRows, namingOf, type Selection } from './export-rows.js'
import { fileNameOf } from './file-name.js'
import { EntityFollower } from './follow-entities.js'
import { directoryMark } from './origin.js'

export const EXPORT_FORMATS = ['jsonl', 'json', 'csv'] as const

export interface ExportOptions extends ReadOptions {
  /** `jsonl` unless given. */
  format?: (typeof EXPORT_FORMATS)[number] | undefined
  /** Every class unless given. */
  classes?: readonly string[] | undefined
  /** Gets the bytes of `t.file()` values from the client's store. An import finds them in `folderStore('files')` beside its input. */
  filesTo?: FileStore | undefined
}

export interface Export {
  /** One for JSON, and one for each class for CSV. Each name is safe to use as a file's. */
  readonly files: readonly { readonly name: string; readonly text: AsyncIterable<string> }[]
  /** What an import of these files will not bring back. Notes on owners and on files join it as the texts are read. */
  readonly notes: readonly string[]
}

async function* jsonText(
  selection: Selection,
  classes: readonly KnownClass[],
  isArray: boolean,
): AsyncGenerator<string> {
  let separator = isArray ? '[\n' : ''
  for (const known of classes) {
    const hasJson = known.properties.some(({ kind }) => kind?.name === 'json')
    for await (const rows of exportRows(selection, known)) {
      const lines = rows.map((row) =>
        printable(hasJson && !hasPlainNumbers(row) ? jsonTextOf(row) : JSON.stringify(row)),
      )
      yield isArray ? separator + lines.join(',\n') : `${lines.join('\n')}\n`
      separator = ',\n'
    }
  }
  if (isArray) yield separator === ',\n' ? '\n]\n' : '[]\n'
}

function* notesOn(
  selection: Selection,
  { name: className, properties, entityCount }: KnownClass,
): Generator<string> {
  for (const { name, type, optional, references } of entityCount > 0n ? properties : []) {
    if (type === 'hashedText')
      yield `${className}.${name} is hashed text, which cannot be recovered, so it is left out${optional ? '' : '; it is required, so add it before importing'}`
    if (references !== null && namingOf(selection, references) === '$id')
      yield `${className}.${name} is exported as ids, which hold in this directory only; export ${references} too`
  }
}

/**
 * The directory's entities at one block, in a form that `importContent` reads back.
 *
 * @example
 * const { files } = await exportContent(client, { format: 'csv' })
 * for (const { name, text } of files) await writeFile(name, text)
 */
export async function exportContent<M extends Model>(
  client: Client<M>,
  { format = 'jsonl', classes: names, filesTo, ...options }: ExportOptions = {},
): Promise<Export> {
  warnOfUnknownOptions('exportContent', options, [...READ_OPTIONS, 'format', 'classes', 'filesTo'])
  if (!EXPORT_FORMATS.includes(format))
    throw invalid('InvalidValue', 'format', `must be ${EXPORT_FORMATS.join(', ')}, got ${show(format)}`)
  const access = bulkAccessOf(client)
  const from = access.options.files
  if (filesTo && !from)
    throw invalid(
      'StoreRequired',
      'filesTo',
      "pass the directory's store to createClient, such as files: folderStore('uploads')",
    )
  const reader = await access.reader(options)
  const catalog = await reader.catalog()
  const included = new Set(names ?? catalog.all().map(({ name }) => name))
  const classes = [...included].map((name) => catalog.named(name))
  const notes: string[] = []
  const follower = new EntityFollower(reader.rules, notes, from && filesTo && { from, to: filesTo })
  const selection: Selection = {
    follow: (known, pages) => follower.follow(known, pages),
    reader,
    catalog,
    included,
    directory: await directoryMark(access.backend, reader.view, options),
  }
  const files =
    format === 'csv'
      ? classes.map((known) => ({ name: fileNameOf(known, catalog.all()), text: csvTable(selection, known) }))
      : [{ name: `content.${format}`, text: jsonText(selection, classes, format === 'json') }]
  notes.push(...classes.flatMap((known) => [...notesOn(selection, known)]).map(printable))
  return { files, notes }
}
