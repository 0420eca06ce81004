import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { uncompress } from 'snappyjs'
import { isRecord } from '../errors/guards.js'

// LevelDB writes a CRC after each block of a table, but as Node's binding opens it, it never compares them.
// A table is its blocks and then a footer, which locates two blocks that in turn locate all others.

const TABLE_MAGIC = '57fb808b247547db'
const FOOTER_BYTES = 48
const CASTAGNOLI = 0x82f63b78
const SNAPPY = 1

export const endsAsTable = (table: Buffer): boolean =>
  table.length >= FOOTER_BYTES && table.subarray(-8).toString('hex') === TABLE_MAGIC

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public at = 0,
  ) {}

  varint(): number {
    for (let [value, scale] = [0, 1]; ; scale *= 128) {
      const byte = this.bytes.readUInt8(this.at++)
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
  }

  place(): Place {
    return { offset: this.varint(), size: this.varint() }
  }
}

interface Place {
  readonly offset: number
  readonly size: number
}

/** The places that the entries of an index block hold. */
function* placesIn(table: Buffer, { offset, size }: Place): Generator<Place> {
  const stored = table.subarray(offset, offset + size)
  const block = table[offset + size] === SNAPPY ? uncompress(stored) : stored
  const end = block.length - 4 * (block.readUInt32LE(block.length - 4) + 1)
  for (const cursor = new Cursor(block); cursor.at < end;) {
    const [, keySize] = [cursor.varint(), cursor.varint(), cursor.varint()]
    cursor.at += keySize
    yield cursor.place()
  }
}

/** Gives a test of whether every block of a table has its checksum. */
export async function tableCheck(): Promise<(table: Buffer) => boolean> {
  const crc = await (await import('hash-wasm')).createCRC32(CASTAGNOLI)
  return (table) => {
    // The sum covers the block and its type byte, and is stored rotated, with a constant added.
    const holds = ({ offset, size }: Place): boolean => {
      const sum = parseInt(
        crc
          .init()
          .update(table.subarray(offset, offset + size + 1))
          .digest(),
        16,
      )
      return (((sum >>> 15) | (sum << 17)) + 0xa282ead8) >>> 0 === table.readUInt32LE(offset + size + 1)
    }
    try {
      const footer = new Cursor(table, table.length - FOOTER_BYTES)
      return [footer.place(), footer.place()].every(
        (index) => holds(index) && [...placesIn(table, index)].every(holds),
      )
    } catch (error) {
      // The footer, which has no checksum, points outside the table.
      if (isRecord(error) && /^ERR_(OUT_OF_RANGE|BUFFER_OUT_OF_BOUNDS)$/.test(String(error.code)))
        return false
      throw error
    }
  }
}

/** Tables up to this size in all are checked at every opening, since a disk can change one and leave its time. */
const ALWAYS_CHECKED = 64 << 20

/**
 * The tables of a database that are unfinished, or whose bytes have changed. In a large database, those that `checked`
 * lists with their size and time are passed over. The others are added to it if they are sound.
 */
export async function unsoundTables(database: string, checked: Set<string>): Promise<string[]> {
  const tables = readdirSync(database)
    .filter((name) => name.endsWith('.ldb'))
    .map((name) => {
      const { size, mtimeMs } = statSync(join(database, name))
      return { name, size, mark: `${name} ${size} ${mtimeMs}` }
    })
  const isLarge = tables.reduce((sum, { size }) => sum + size, 0) > ALWAYS_CHECKED
  const known = new Set(isLarge ? checked : [])
  checked.clear()
  const unsound: string[] = []
  let isIntact: ((table: Buffer) => boolean) | undefined
  for (const { name, mark } of tables) {
    if (!known.has(mark)) {
      isIntact ??= await tableCheck()
      const table = readFileSync(join(database, name))
      if (!endsAsTable(table) || !isIntact(table)) unsound.push(name)
    }
    if (isLarge && !unsound.includes(name)) checked.add(mark)
  }
  return unsound
}
