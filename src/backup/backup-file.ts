import { Buffer } from 'node:buffer'
import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import * as z from 'zod'
import { isHex, type Hex } from '../codec/bytes.js'
import { RULES_NAMES, rulesNamed } from '../codec/rules.js'
import { FormatError } from '../errors/errors.js'
import { isList } from '../errors/guards.js'
import { openStored } from '../errors/stored-format.js'
import { printable } from '../errors/wording.js'
import { storedRecordNames } from '../executor/state/raw.js'
import type { Entry, Snapshot, Summary } from './snapshot.js'

// A backup is lines of JSON. The first has the format, the block and the roles that have few holders. The last has the
// SHA-256 of all the bytes before it. Each line between them is a list of three texts:
// - a storage item's name, with its keys and its value as SCALE in hex;
// - `Members` or `Curators`, with an id and an account;
// - `Balances`, with an account and an amount.

const FORMAT = 'content-directory-sdk/backup'
const VERSION = 1
const OPENING = `{"format":"${FORMAT}"`
const NEWLINE = 0x0a

const lastLine = (sha256: string): string => `${JSON.stringify({ sha256 })}\n`

export async function* backupText({ summary, pages }: Snapshot): AsyncGenerator<string> {
  const hash = createHash('sha256')
  const counted = (lines: readonly unknown[]): string => {
    const text = lines.map((line) => `${JSON.stringify(line)}\n`).join('')
    hash.update(text)
    return text
  }
  yield counted([{ format: FORMAT, version: VERSION, ...summary }])
  for await (const page of pages) yield counted(page)
  yield lastLine(hash.digest('hex'))
}

function parseSummary(line: string, label: string): Summary {
  const key = z.custom<Hex>((value) => isHex(value) && value.length === 66, 'expected 32 bytes in hex')
  const id = z.string().regex(/^\d{1,20}$/)
  const schema = z.object({
    rules: z.enum(RULES_NAMES),
    genesisHash: key,
    block: z.object({ number: z.int().min(0), hash: key }),
    sudo: key.nullable(),
    council: key.nullable(),
    lead: id.nullable(),
    collators: z.array(z.object({ account: key, key })),
    nextIds: z.object({ Members: id, Curators: id }),
  })
  return openStored({ id: FORMAT, version: VERSION, label, schema }, line)
}

/** Groups of whole lines, each with its line break. What follows the last break comes alone. */
async function* lineGroups(path: string, place: string): AsyncGenerator<string[]> {
  let rest: Buffer = Buffer.alloc(0)
  let isFirst = true
  for await (const chunk of createReadStream(path, { highWaterMark: 256 * 1024 }) as AsyncIterable<Buffer>) {
    if (isFirst && !OPENING.startsWith(chunk.toString('latin1', 0, OPENING.length)))
      throw new FormatError(
        'WrongFormat',
        'it is not a file that `cdir backup` wrote, or its start was changed',
        { place },
      )
    isFirst = false
    const bytes = Buffer.concat([rest, chunk])
    const end = bytes.lastIndexOf(NEWLINE) + 1
    rest = bytes.subarray(end)
    // Latin-1 keeps every byte as it is, for the checksum.
    if (end > 0) yield bytes.toString('latin1', 0, end).split(/(?<=\n)/)
  }
  if (rest.length > 0) yield [rest.toString('latin1')]
}

/** Reads the whole file, and gives its summary if the checksum is right. */
async function check(path: string, place: string): Promise<Summary> {
  const hash = createHash('sha256')
  let [first, last] = ['', '']
  for await (const lines of lineGroups(path, place)) {
    for (const line of lines) {
      hash.update(last, 'latin1')
      first ||= line
      last = line
    }
  }
  // A later version may end in another way, so its number is looked at first.
  const summary = first.endsWith('\n') ? parseSummary(first, place) : undefined
  if (summary && last === lastLine(hash.digest('hex'))) return summary
  const fault = /^\{"sha256":"\w{64}"\}\r?\n$/.test(last)
    ? 'it was changed after it was written: its checksum is wrong'
    : 'it is cut short, or its end was changed: it does not end with a checksum'
  throw new FormatError('Damaged', fault, { place })
}

async function* entriesOf(path: string, place: string, { rules }: Summary): AsyncGenerator<Entry[]> {
  const names: unknown[] = [...storedRecordNames(rulesNamed(rules)), 'Members', 'Curators', 'Balances']
  const hash = createHash('sha256')
  const changed = (): FormatError =>
    new FormatError('Damaged', 'it changed while it was being read', { place })
  let isWhole = false
  for await (const lines of lineGroups(path, place)) {
    const page: Entry[] = []
    for (const line of lines) {
      isWhole = line.startsWith('{"sha256"') && line === lastLine(hash.copy().digest('hex'))
      hash.update(line, 'latin1')
      if (line.startsWith('{')) continue
      const entry: unknown = line.endsWith(']\n') ? JSON.parse(line) : undefined
      if (!isList(entry) || entry.length !== 3 || !names.includes(entry[0])) throw changed()
      page.push(entry as unknown as Entry)
    }
    yield page
  }
  if (!isWhole) throw changed()
}

/** Refuses a file that is cut short or changed, before any of it is used. */
export async function openBackup(path: string): Promise<Snapshot> {
  const place = printable(`backup ${path}`)
  const summary = await check(path, place)
  return { summary, pages: entriesOf(path, place, summary) }
}
