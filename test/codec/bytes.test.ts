import { expect, test } from 'vitest'
import { fromHex, toHex } from '../../src/codec/bytes.js'

test.each([0, 1, 100, 101, 5000])('%i bytes go to hex and back', (size) => {
  const bytes = Uint8Array.from({ length: size + 3 }, (_, index) => index * 37).subarray(3)
  const hex = `0x${Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')}`
  expect(toHex(bytes)).toBe(hex)
  expect(fromHex(`0x${hex.slice(2).toUpperCase()}`)).toEqual(bytes)
})

// The low byte of U+0130 is the digit 0.
test.each(['g', ' ', '\u0130'])('long hex that holds %j is refused', (char) => {
  expect(() => fromHex(`0x${'00'.repeat(300)}0${char}`)).toThrow('at position 602 is not hex')
})
