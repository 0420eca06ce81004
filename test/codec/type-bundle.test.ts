import { readFileSync } from 'node:fs'
import { wire } from 'content-directory-sdk/codec'
import { joystreamTypes } from 'content-directory-sdk/types'
import { expect, test } from 'vitest'
import { polkadotTypeFiles } from '../../scripts/polkadot-types.js'
import { signaturesOf, storageItems, typeName } from '../../src/codec/type-names.js'
import { readJson } from '../support/recordings.js'

const pallet = readJson('wire/pallet.json')
const joystream = wire('joystream')

test('types/ is what the codecs generate', async () => {
  for (const [name, content] of Object.entries(await polkadotTypeFiles()))
    expect(readFileSync(new URL(`../../types/${name}`, import.meta.url), 'utf8')).toBe(content)
})

test("the bundle has the shipped pallet's layouts, fields in order", () => {
  for (const [name, layout] of Object.entries(pallet.types))
    if (name !== 'Hash') expect(JSON.stringify(joystreamTypes[name]), name).toBe(JSON.stringify(layout))
})

test("the bundle has the other pallets' layouts, with text kept as bytes", () => {
  for (const [name, layout] of Object.entries(readJson('wire/other-pallets.json'))) {
    expect(JSON.stringify(joystreamTypes[name]), name).toBe(
      JSON.stringify(layout)
        .replace(/"Text"/g, '"Bytes"')
        .replace('Vec<u8>', 'Bytes')
        .replace(/GenericAccountId/g, 'AccountId'),
    )
  }
})

test.each(['joystream', 'standard'])(
  "the calls, events and errors of %s begin with the shipped pallet's",
  (rules) => {
    const { Call, Event, errors } = wire(rules)
    expect(
      signaturesOf(Call)
        .slice(0, 22)
        .map(({ index, name, fields }) => ({
          index,
          name,
          args: fields.map(([field, shape]) => ({ name: field, type: typeName(shape) })),
        })),
    ).toEqual(
      pallet.calls.map((call) => ({ ...call, args: call.args.map(({ name, type }) => ({ name, type })) })),
    )
    expect(
      signaturesOf(Event)
        .slice(0, 24)
        .map(({ index, name, fields }) => ({
          index,
          name,
          args: fields.map(([, shape]) => typeName(shape)),
        })),
    ).toEqual(pallet.events)
    expect(errors.slice(0, 73)).toEqual(pallet.errors)
  },
)

test("the storage items are the shipped pallet's", () => {
  const items = storageItems(joystream).map(({ name, keys, value }) => ({
    name,
    keys: keys.map(([, key]) => typeName(key.shape)),
    hashers: keys.map(([hasher]) => hasher),
    value: typeName(value.shape),
  }))
  expect(pallet.storage).toMatchObject(items)
})
