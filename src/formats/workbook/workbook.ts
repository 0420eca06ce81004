import { posix } from 'node:path'
import { unzipSync } from 'fflate'
import { messageOf } from '../../errors/wording.js'
import type { OpenFile } from '../open-file.js'
import { Unreadable } from '../unreadable.js'
import { builtInFormat, numberReader, type NumberReader } from './numbers.js'
import { readSheet, tooLarge, type SheetContent } from './sheet.js'
import { relationshipId, unescaped, walk } from './xml.js'

/** A workbook is read whole, and takes several times this in memory. */
const MOST_UNPACKED = 128 << 20
const BOOK = 'xl/workbook.xml'

export interface WorkbookSheet extends SheetContent {
  readonly name: string
}

type Parts = Readonly<Record<string, Uint8Array | undefined>>

interface Relationship {
  readonly id: string
  readonly type: string
  readonly target: string
}

const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true'

function relationshipsOf(parts: Parts, path: string): Relationship[] {
  const [folder, all]: [string, Relationship[]] = [posix.dirname(path), []]
  walk(parts[`${folder}/_rels/${posix.basename(path)}.rels`], {
    open(name, { Id: id = '', Type = '', Target = '', TargetMode }) {
      const target = TargetMode === 'External' ? Target : posix.resolve('/', folder, Target).slice(1)
      if (name === 'Relationship') all.push({ id, type: posix.basename(Type), target })
    },
  })
  return all
}

function stringsIn(part: Uint8Array | undefined): string[] {
  const strings: string[] = []
  let whole = ''
  walk(part, {
    close(name, text, parent) {
      // Phonetic hints are no part of the text.
      if (name === 't' && parent !== 'rPh') whole += text
      if (name === 'si') whole = (strings.push(unescaped(whole)), '')
    },
  })
  return strings
}

function stylesIn(part: Uint8Array | undefined, is1904: boolean): NumberReader[] {
  const patterns = new Map<string, string | undefined>()
  const ids: string[] = []
  walk(part, {
    open(name, { numFmtId = '0', formatCode }, parent) {
      if (name === 'numFmt' && parent === 'numFmts') patterns.set(numFmtId, formatCode)
      if (name === 'xf' && parent === 'cellXfs') ids.push(numFmtId)
    },
  })
  return ids.map((id) => numberReader(patterns.get(id) ?? builtInFormat(Number(id)), is1904))
}

function sheetsIn(parts: Parts): WorkbookSheet[] {
  const related = relationshipsOf(parts, BOOK)
  const partOf = (type: string): Uint8Array | undefined =>
    parts[related.find((each) => each.type === type)?.target ?? `xl/${type}.xml`]
  const sheets: { name: string; path: string }[] = []
  let [is1904, isUncalculated] = [false, false]
  walk(parts[BOOK], {
    open(name, attributes) {
      if (name === 'workbookPr') is1904 ||= isTrue(attributes.date1904)
      if (name === 'calcPr') isUncalculated = isTrue(attributes.fullCalcOnLoad)
      const sheet =
        name === 'sheet' &&
        related.find(({ id, type }) => id === relationshipId(attributes) && type === 'worksheet')
      if (sheet && !sheets.some(({ path }) => path === sheet.target))
        sheets.push({ name: attributes.name ?? '', path: sheet.target })
    },
  })
  const shared = {
    strings: stringsIn(partOf('sharedStrings')),
    styles: stylesIn(partOf('styles'), is1904),
    general: numberReader(undefined, is1904),
    isUncalculated,
  }
  return sheets.map(({ name, path }) => {
    if (!parts[path]) throw new Error(`it lacks the sheet ${name}`)
    return {
      name,
      ...readSheet(
        parts[path],
        shared,
        new Map(relationshipsOf(parts, path).map(({ id, target }) => [id, target])),
      ),
    }
  })
}

/** The sheets that have anything in them. */
export function readWorkbook(file: OpenFile): WorkbookSheet[] {
  if (file.length > MOST_UNPACKED) throw tooLarge('it is larger than 128 MiB')
  try {
    let unpacked = 0
    // No part is unpacked beyond the size that it declares.
    const parts = unzipSync(file.read(0, file.length), {
      filter({ name, originalSize }) {
        if (!/\.(xml|rels)$/i.test(name)) return false
        if ((unpacked += originalSize) > MOST_UNPACKED) throw tooLarge('it unpacks to more than 128 MiB')
        return true
      },
    })
    if (!parts[BOOK])
      throw new Unreadable(
        'NotATable',
        'it is a zip file, and no .xlsx workbook; unpack it, or save the sheet as .xlsx or CSV',
      )
    return sheetsIn(parts).filter(({ rows }) => rows.length > 0)
  } catch (error) {
    throw error instanceof Unreadable
      ? error
      : new Unreadable(
          'NotATable',
          `it is a zip file, as .xlsx is, but cannot be read: ${messageOf(error).slice(0, 200)}`,
        )
  }
}
