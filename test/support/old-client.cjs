// A client as Joystream's were: @polkadot/api 4.2.1 and the published type layouts.
const Module = require('node:module')
const { dirname } = require('node:path')

// Beside version 16, npm installs several copies of the old packages, and their classes do not know each other.
const paths = [dirname(require.resolve('polkadot-api-v4'))]
const resolve = Module._resolveFilename
Module._resolveFilename = (name, parent, isMain, options) =>
  resolve(name, parent, isMain, /^@polkadot\/(types|util)/.test(name) ? { paths } : options)

const { ApiPromise, Keyring, WsProvider } = require('polkadot-api-v4')
const { types } = require('../fixtures/wire/pallet.json')
const otherPallets = require('../fixtures/wire/other-pallets.json')

async function main() {
  const layouts = {
    ...otherPallets,
    ...types,
    ClassOf: 'Class',
    EntityOf: 'Entity',
    AccountInfo: 'AccountInfoWithRefCount',
  }
  const api = await ApiPromise.create({ provider: new WsProvider(process.argv[2]), types: layouts })
  const alice = new Keyring({ type: 'sr25519' }).addFromUri('//Alice')
  const send = (call) =>
    new Promise((resolve, reject) =>
      call.signAndSend(alice, (result) => result.isFinalized && resolve(result)).catch(reject),
    )
  const {
    tx: { contentDirectory: calls },
    query: { contentDirectory: storage },
  } = api

  await send(calls.createClass('Note', 'Notes', { any_member: true }, 10, 10))
  await send(
    calls.addClassSchema(
      1,
      [],
      [{ property_type: { Single: { Text: 20 } }, required: true, name: 'body', description: 'Text' }],
    ),
  )
  const values = [{ in_class_index: 0, value: { InputPropertyValue: { Single: { Text: 'hello' } } } }]
  const addSchema = {
    entity_id: { InternalEntityJustAdded: 0 },
    schema_id: 0,
    parametrized_property_values: values,
  }
  const { events } = await send(
    calls.transaction('Lead', [{ CreateEntity: { class_id: 1 } }, { AddSchemaSupportToEntity: addSchema }]),
  )
  const { dispatchError } = await send(calls.removeEntity('Lead', 9))
  const report = {
    events: events.map(({ event }) => event.method),
    className: (await storage.classById(1)).toHuman().name,
    values: (await storage.entityById(1)).toHuman().values,
    error: api.registry.findMetaError(dispatchError.asModule).name,
    absentEntityClass: (await storage.entityById(9)).class_id.toNumber(),
    member: (await api.query.members.membershipById(0)).controller_account.toString(),
  }
  console.log(JSON.stringify(report))
  await api.disconnect()
}

main()
