// BLAKE2b (RFC 7693), unkeyed and in one piece. Every unique value and storage key is hashed, and with a general
// library that was a third of the executor's time. 64-bit words are pairs of 32-bit ones, low half first.

const IV = Int32Array.of(
  0xf3bcc908,
  0x6a09e667,
  0x84caa73b,
  0xbb67ae85,
  0xfe94f82b,
  0x3c6ef372,
  0x5f1d36f1,
  0xa54ff53a,
  0xade682d1,
  0x510e527f,
  0x2b3e6c1f,
  0x9b05688c,
  0xfb41bd6b,
  0x1f83d9ab,
  0x137e2179,
  0x5be0cd19,
)

const PERMUTATIONS = [
  '0123456789abcdef',
  'ea489fd61c02b753',
  'b8c052fdae367194',
  '7931dcbe265a40f8',
  '905724afe1bc683d',
  '2c6a0b834d75fe19',
  'c51fed4a0763928b',
  'db7ec13950f4862a',
  '6fe9b308c2d714a5',
  'a2847615fb9e3cd0',
]

/** For each of the 12 rounds, the offsets of the message's words in the order that they are mixed in. */
const SCHEDULE = Uint8Array.from(
  [...PERMUTATIONS, ...PERMUTATIONS.slice(0, 2)].join(''),
  (digit) => parseInt(digit, 16) * 2,
)

const BLOCK_BYTES = 128
const state = new Int32Array(16)
const work = new Int32Array(32)
const message = new Int32Array(32)

/** 1 if adding something to the half `before` overflowed to give `sum`. */
const carry = (before: number, sum: number): number => +(sum >>> 0 < before >>> 0)

function mix(a: number, b: number, c: number, d: number, step: number): void {
  let aLow = work[a] as number
  let aHigh = work[a + 1] as number
  let bLow = work[b] as number
  let bHigh = work[b + 1] as number
  let cLow = work[c] as number
  let cHigh = work[c + 1] as number
  let dLow = work[d] as number
  let dHigh = work[d + 1] as number
  // The two halves differ in their rotations: right by 32 and 24, and then by 16 and 63.
  let word = SCHEDULE[step] as number
  let partial = (aLow + bLow) | 0
  let low = (partial + (message[word] as number)) | 0
  aHigh = (aHigh + bHigh + (message[word + 1] as number) + carry(aLow, partial) + carry(partial, low)) | 0
  aLow = low
  let x = dLow ^ aLow
  dLow = dHigh ^ aHigh
  dHigh = x
  low = (cLow + dLow) | 0
  cHigh = (cHigh + dHigh + carry(cLow, low)) | 0
  cLow = low
  x = bLow ^ cLow
  let y = bHigh ^ cHigh
  bLow = (x >>> 24) | (y << 8)
  bHigh = (y >>> 24) | (x << 8)

  word = SCHEDULE[step + 1] as number
  partial = (aLow + bLow) | 0
  low = (partial + (message[word] as number)) | 0
  aHigh = (aHigh + bHigh + (message[word + 1] as number) + carry(aLow, partial) + carry(partial, low)) | 0
  aLow = low
  x = dLow ^ aLow
  y = dHigh ^ aHigh
  dLow = (x >>> 16) | (y << 16)
  dHigh = (y >>> 16) | (x << 16)
  low = (cLow + dLow) | 0
  cHigh = (cHigh + dHigh + carry(cLow, low)) | 0
  cLow = low
  x = bLow ^ cLow
  y = bHigh ^ cHigh
  bLow = (x << 1) | (y >>> 31)
  bHigh = (y << 1) | (x >>> 31)

  work[a] = aLow
  work[a + 1] = aHigh
  work[b] = bLow
  work[b + 1] = bHigh
  work[c] = cLow
  work[c + 1] = cHigh
  work[d] = dLow
  work[d + 1] = dHigh
}

function compress(bytes: Uint8Array, start: number, end: number): void {
  message.fill(0)
  for (let index = start; index < end; index++)
    (message[(index - start) >> 2] as number) |= (bytes[index] as number) << ((index & 3) << 3)
  work.set(state)
  work.set(IV, 16)
  ;(work[24] as number) ^= end
  if (end === bytes.length) {
    ;(work[28] as number) ^= -1
    ;(work[29] as number) ^= -1
  }
  for (let step = 0; step < SCHEDULE.length; step += 16) {
    mix(0, 8, 16, 24, step)
    mix(2, 10, 18, 26, step + 2)
    mix(4, 12, 20, 28, step + 4)
    mix(6, 14, 22, 30, step + 6)
    mix(0, 10, 20, 30, step + 8)
    mix(2, 12, 22, 24, step + 10)
    mix(4, 14, 16, 26, step + 12)
    mix(6, 8, 18, 28, step + 14)
  }
  for (let index = 0; index < 16; index++)
    (state[index] as number) ^= (work[index] as number) ^ (work[index + 16] as number)
}

export type DigestSize = 8 | 16 | 32 | 64
type Blake2 = (bytes: Uint8Array, size: DigestSize) => Uint8Array

let faster: Blake2 | undefined

export function useFasterBlake2(hash: Blake2): void {
  faster = hash
}

/** The hash of up to 4 GiB, `size` bytes long. */
export function blake2(bytes: Uint8Array, size: DigestSize): Uint8Array {
  if (faster) return faster(bytes, size)
  state.set(IV)
  ;(state[0] as number) ^= 0x01010000 | size
  let start = 0
  do compress(bytes, start, Math.min((start += BLOCK_BYTES), bytes.length))
  while (start < bytes.length)
  const digest = new Uint8Array(size)
  for (let index = 0; index < size; index++)
    digest[index] = (state[index >> 2] as number) >> ((index & 3) << 3)
  return digest
}
