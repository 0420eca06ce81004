import { isUtf8 } from 'node:buffer'
import { messageOf, show } from '../errors/wording.js'
import type { OpenFile } from './open-file.js'
import { Unreadable } from './unreadable.js'

const SAVE_AS_CSV = 'save the sheet as CSV'
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^d0cf11e0/, `it is an old Office file, such as .xls; ${SAVE_AS_CSV}`],
  [/^1f8b/, 'it is compressed twice; unpack it'],
  [/^255044462d/, 'it is a PDF, not a table'],
  [/^7b5c727466/, 'it is rich text (RTF); save it as plain text'],
  [/^(fffe0000|0000feff)/, 'it is in UTF-32; save it as UTF-8'],
]

// Some releases of Node decode Windows-1252 as Latin-1, which has control characters in these places.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/
/** Bytes that Windows-1252 lacks, whole words of accented letters, or signs and capitals within a word. */
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|[\x80-\x84\x86-\xff]{4}|[a-z][\x80\x82-\x84\x86-\x8c\x8e\x98\x9b\x9f\xa1-\xa9\xb1-\xb3\xb9][a-z]/

export const lineBreaks = (text: string): number =>
  /[\r\n]/.test(text) ? text.split(/\r\n|\r|\n/).length - 1 : 0

function declaredEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 8)
  const other = OTHER_FORMATS.find(([magic]) => magic.test(hex))
  if (other) throw new Unreadable('NotATable', other[1])
  if (hex.startsWith('efbbbf')) return 'utf-8'
  if (/^(fffe|(?!00)..00(?!00)..00)/.test(hex)) return 'utf-16le'
  if (/^(feff|00(?!00)..00(?!00)..)/.test(hex)) return 'utf-16be'
  if (start.subarray(0, Math.max(start.indexOf(10), 16)).includes(0))
    throw new Unreadable('NotATable', 'it is not text')
  return undefined
}

function isAllUtf8(file: OpenFile): boolean {
  const decoder = new TextDecoder('utf-8', { fatal: true })
  try {
    for (const chunk of file.chunks()) decoder.decode(chunk, { stream: true })
    decoder.decode()
    return true
  } catch {
    return false
  }
}

/** Refuses a file that is not UTF-8 and that Windows-1252 would garble. */
function checkWestern(file: OpenFile, hasMark: boolean): void {
  let [line, rest] = [1, '']
  let firstBad: number | undefined
  let firstUtf8 = hasMark ? 1 : undefined
  const visit = (text: string): void => {
    const isValid = !/[\x80-\xff]/.test(text) || isUtf8(Buffer.from(text, 'latin1'))
    if (!isValid) firstBad ??= line
    // In a line that is not valid as a whole, a few such sequences can be chance.
    if (isValid ? UTF8_SEQUENCE.test(text) : /\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]/.test(text))
      firstUtf8 ??= line
    if (firstBad && firstUtf8)
      throw new Unreadable(
        'AmbiguousEncoding',
        `it has bytes that are not UTF-8, though line ${firstUtf8} has UTF-8 text; mend them, and save the whole file as UTF-8`,
        firstBad,
      )
    if (!isValid && NOT_WESTERN.test(text))
      throw new Unreadable(
        'AmbiguousEncoding',
        'it is neither UTF-8 nor Western European text; name its encoding (such as windows-1251 or macintosh), or save it as UTF-8',
        line,
      )
    line++
  }
  for (const chunk of file.chunks()) {
    const lines = (rest + chunk.toString('latin1')).split(/\r\n|\r(?!$)|\n/)
    rest = (lines.pop() ?? '').slice(-(1 << 20))
    lines.forEach(visit)
  }
  visit(rest)
}

export function detectEncoding(
  file: OpenFile,
  given: string | undefined,
  note: (text: string) => void,
): string {
  const declared = declaredEncoding(file.read(0, 4096))
  if (declared?.startsWith('utf-16')) return declared
  if (given !== undefined && !declared) {
    try {
      return new TextDecoder(given).encoding
    } catch {
      throw new Unreadable('UnknownEncoding', `there is no encoding ${show(given)}`)
    }
  }
  if (isAllUtf8(file)) return 'utf-8'
  checkWestern(file, declared !== undefined)
  note('is not UTF-8, and was read as Windows-1252')
  return 'windows-1252'
}

/** The file's text in pieces, without a byte-order mark. */
export function* textOf(file: OpenFile, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true })
  let isFirst = true
  const decode = (chunk?: Buffer): string => {
    try {
      const text = decoder.decode(chunk, { stream: chunk !== undefined })
      return encoding === 'windows-1252'
        ? text.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80))
        : text
    } catch (error) {
      throw new Unreadable('InvalidEncoding', `it is cut short or is not ${encoding}: ${messageOf(error)}`)
    }
  }
  for (const chunk of file.chunks()) {
    yield isFirst ? decode(chunk).replace(/^\uFEFF+/, '') : decode(chunk)
    isFirst = false
  }
  yield decode()
}
