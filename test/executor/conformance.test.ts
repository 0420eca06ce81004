import { cryptoWaitReady } from '@polkadot/util-crypto'
import { fromReadable, toHex, toReadable, wire } from 'content-directory-sdk/codec'
import { createExecutor } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { toWireEvent } from '../../src/codec/pallet/events.js'
import { addressOf, readRecording, recordingNames } from '../support/recordings.js'

await cryptoWaitReady()
const { Call, Event } = wire('joystream')

describe.each(recordingNames)('%s', (name) => {
  const recording = readRecording(name)

  test('replays with the same error, event bytes and storage bytes', () => {
    const executor = createExecutor({ rules: 'joystream' })
    const storage = executor.rawStorage()
    for (const [line, { signer, bytes, error, events, writes }] of recording.entries()) {
      const result = executor.dispatch(addressOf(signer), bytes)
      for (const [key, value] of writes) {
        if (value === null) storage.delete(key)
        else storage.set(key, value)
      }
      const actual = executor.rawStorage()
      expect({
        line,
        error: result.error?.name ?? null,
        events: result.events.map((event) => [event.name, toHex(Event.encode(toWireEvent(event)))]),
        differingKeys: [...new Set([...storage.keys(), ...actual.keys()])].filter(
          (key) => storage.get(key) !== actual.get(key),
        ),
      }).toEqual({ line, error, events: events.map((event) => [event.name, event.bytes]), differingKeys: [] })
    }
  })

  test('every args encodes to its bytes and back', () => {
    for (const { call, args, bytes } of recording) {
      expect(toHex(Call.encode(fromReadable(Call, { [call]: args })))).toBe(bytes)
      expect(toReadable(Call, Call.decode(bytes))).toEqual({ [call]: args })
    }
  })
})

test('the recordings are all here', () => {
  expect(recordingNames.reduce((total, name) => total + readRecording(name).length, 0)).toBe(10_291)
})
