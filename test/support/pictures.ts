import { crc32, deflateSync } from 'node:zlib'

function chunk(type, data) {
  const body = Buffer.concat([Buffer.from(type), data])
  const [length, sum] = [Buffer.alloc(4), Buffer.alloc(4)]
  length.writeUInt32BE(data.length)
  sum.writeUInt32BE(crc32(body))
  return Buffer.concat([length, body, sum])
}

/** A PNG that fades from one colour, as red, green and blue, to another. */
export function picture(from = [40, 90, 200], to = [250, 210, 140], size = 96) {
  const header = Buffer.from([0, 0, 0, size, 0, 0, 0, size, 8, 2, 0, 0, 0])
  const rows = Array.from({ length: size }, (_, y) => {
    const colour = from.map((start, index) => Math.round(start + ((to[index] - start) * y) / size))
    return Buffer.from([0, ...Array(size).fill(colour).flat()])
  })
  const parts = [
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(Buffer.concat(rows))),
    chunk('IEND', Buffer.of()),
  ]
  return Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...parts])
}
