// XXH64, for the names in storage keys. It is ours because @polkadot/util-crypto's brings 130 modules with it.

const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
]

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value)
const rotate = (value: bigint, bits: bigint): bigint =>
  wrap(wrap(value) << bits) | (wrap(value) >> (64n - bits))
const round = (lane: bigint, input: bigint): bigint => wrap(rotate(lane + input * P2, 31n) * P1)

/** Little-endian, as Substrate has it. */
export function xxhash64(bytes: Uint8Array, seed: bigint): Uint8Array {
  const { length } = bytes
  const view = new DataView(bytes.buffer, bytes.byteOffset, length)
  let at = 0
  let hash = seed + P5
  if (length >= 32) {
    let lanes = [seed + P1 + P2, seed + P2, seed, seed - P1]
    for (; at + 32 <= length; at += 32)
      lanes = lanes.map((lane, index) => round(lane, view.getBigUint64(at + 8 * index, true)))
    const merged = [1n, 7n, 12n, 18n].reduce(
      (sum, bits, index) => sum + rotate(lanes[index] as bigint, bits),
      0n,
    )
    hash = lanes.reduce((sum, lane) => (sum ^ round(0n, lane)) * P1 + P4, merged)
  }
  hash += BigInt(length)
  for (; at + 8 <= length; at += 8)
    hash = rotate(hash ^ round(0n, view.getBigUint64(at, true)), 27n) * P1 + P4
  for (; at + 4 <= length; at += 4)
    hash = rotate(hash ^ (BigInt(view.getUint32(at, true)) * P1), 23n) * P2 + P3
  for (; at < length; at++) hash = rotate(hash ^ (BigInt(view.getUint8(at)) * P5), 11n) * P1
  hash = wrap(hash)
  hash = wrap((hash ^ (hash >> 33n)) * P2)
  hash = wrap((hash ^ (hash >> 29n)) * P3)
  const digest = new Uint8Array(8)
  new DataView(digest.buffer).setBigUint64(0, hash ^ (hash >> 32n), true)
  return digest
}
