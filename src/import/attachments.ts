import { createReadStream } from 'node:fs'
import { basename } from 'node:path'
import { chunks } from '../errors/collections.js'
import { FormatError } from '../errors/errors.js'
import { messageOf, printable, show } from '../errors/wording.js'
import { EXPORTED_FILES } from '../export/file-name.js'
import { checkedChunks, hashOfChunks, putChunks, typeOfName } from '../files/content.js'
import { pathInFolder } from '../files/folder-store.js'
import type { FileStore } from '../files/store.js'
import { BadValue } from '../formats/unreadable.js'
import type { Catalog } from '../model/catalog.js'
import { fileFault, fileIn, type FileDescription } from '../model/file-values.js'
import type { MappedPage } from './map/mapped-row.js'
import { replaceValues } from './map/replace-values.js'
import { elementsOf, type Task } from './plan/items.js'
import { fileOfCell } from './read/file-paths.js'
import type { Source } from './read/sources.js'

const AT_ONCE = 8

const problem = (code: string, message: string): BadValue =>
  new BadValue({ code, message: printable(message) })

/** The files that an import's rows name. They are found while the rows are read, and stored before those are written. */
export class Attachments {
  /** By hash, where each file is that has yet to be stored. */
  private readonly paths = new Map<string, string>()
  private readonly isNeeded: boolean

  constructor(
    private readonly catalog: Catalog,
    private readonly store: FileStore | undefined,
  ) {
    this.isNeeded = catalog
      .all()
      .some(({ properties }) => properties.some(({ kind }) => kind?.name === 'file'))
  }

  /** The page with a description for each path, or with why there is none. */
  async describe(source: Source, page: MappedPage): Promise<MappedPage> {
    if (!this.isNeeded) return page
    const described = new Map<unknown, unknown>()
    // Rows from code may be changed once the next is asked for, so this copy is made at once.
    const copy = replaceValues(this.catalog, page, (value, { kind }) => {
      if (kind?.name === 'file' && (typeof value === 'string' || !fileFault(value)))
        described.set(value, value)
      return value
    })
    const describe = async (value: unknown): Promise<unknown> =>
      described.set(
        value,
        await (typeof value === 'string'
          ? this.ofPath(source, value)
          : this.checked(source, value as FileDescription)),
      )
    for (const part of chunks([...described.keys()], AT_ONCE)) await Promise.all(part.map(describe))
    return replaceValues(this.catalog, copy, (value, { kind }) =>
      kind?.name === 'file' && described.has(value) ? described.get(value) : value,
    )
  }

  /** Stores the files that these rows name. A file that has changed since it was read is refused. */
  async storeFor(tasks: readonly Task[]): Promise<void> {
    const { store, paths } = this
    if (!store || paths.size === 0) return
    const files = new Map<string, FileDescription>()
    for (const { className, added, changed } of tasks.flatMap(({ writes }) => writes))
      for (const [name, value] of [...added, ...changed]) {
        if (this.catalog.named(className).propertyNamed.get(name)?.kind?.name !== 'file') continue
        for (const file of elementsOf(value).map((stored) => fileIn(stored, undefined)))
          if (file && paths.has(file.sha256)) files.set(file.sha256, file)
      }
    const put = async (file: FileDescription): Promise<void> => {
      const path = paths.get(file.sha256) ?? ''
      await putChunks(store, checkedChunks(contentOf(path), file)).catch((error: unknown) => {
        if (!(error instanceof FormatError && error.code === 'FileDamaged')) throw error
        throw new FormatError('ChangedInput', 'it has changed while the import ran', {
          place: printable(path),
        })
      })
      paths.delete(file.sha256)
    }
    for (const part of chunks([...files.values()], AT_ONCE)) await Promise.all(part.map(put))
  }

  private async ofPath(source: Source, cell: string): Promise<FileDescription | BadValue | null> {
    if (cell === '') return null
    if (!this.store)
      return problem(
        'StoreRequired',
        "is a path, and the client has no store; pass one, such as files: folderStore('uploads')",
      )
    const found = fileOfCell(source, cell)
    if ('why' in found) return problem('FileMissing', `${show(cell)} ${found.why}`)
    const content = await this.read(found.path)
    if (content instanceof BadValue) return content
    const name = basename(cell.replaceAll('\\', '/'))
    return { ...content, type: typeOfName(name) ?? 'application/octet-stream', name }
  }

  /** A client with no store takes a description on trust, as its batches do. */
  private async checked(source: Source, file: FileDescription): Promise<FileDescription | BadValue> {
    if (!this.store || (await this.store.stat(file.sha256))?.bytes === file.bytes) return file
    const inStore = pathInFolder(file.sha256)
    const found = [`${EXPORTED_FILES}/${inStore}`, inStore]
      .map((path) => fileOfCell(source, path))
      .find((each) => 'path' in each)
    if (!found)
      return problem(
        'FileMissing',
        `${show(file.name)} is neither in the store nor beside the input; export with --with-files, or name the files' folder (--files)`,
      )
    const content = await this.read(found.path)
    if (content instanceof BadValue) return content
    const isSame = content.sha256 === file.sha256 && content.bytes === file.bytes
    return isSame
      ? file
      : problem('FileDamaged', `${show(file.name)} does not match its description, in ${found.path}`)
  }

  private async read(path: string): Promise<{ sha256: string; bytes: number } | BadValue> {
    try {
      const content = await hashOfChunks(contentOf(path))
      this.paths.set(content.sha256, path)
      return content
    } catch (error) {
      if (error instanceof FormatError) return problem(error.code, error.message)
      throw error
    }
  }
}

async function* contentOf(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(path)
  } catch (error) {
    throw new FormatError('CannotRead', printable(`it cannot be read: ${messageOf(error)}`), {
      place: printable(path),
    })
  }
}
