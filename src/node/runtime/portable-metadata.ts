import { toHex } from '../../codec/bytes.js'
import { Era, MultiSignature, SIGNED_EXTENSIONS } from '../../codec/extrinsic.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { Hash } from '../../codec/pallet/records.js'
import type { Rules } from '../../codec/rules.js'
import { compactU128, compactU32, type Shape, text, u32, unit } from '../../codec/scale/index.js'
import { addressCodec } from '../../local/runtime.js'
import { apisOf } from './apis.js'
import { type Entry, entryMetadata, type Pallet } from './pallets.js'
import { systemOf } from './system.js'
import { snakeCase, TypeLookup } from './type-lookup.js'

type Described = { readonly shape: Shape }

/** Each signed extension's Rust module, what it puts in the extrinsic, and what it adds to the signed message. */
const EXTENSIONS: Record<
  (typeof SIGNED_EXTENSIONS)[number],
  readonly [module: string, extra: Described | null, additional: Described]
> = {
  CheckSpecVersion: ['frame_system::extensions::check_spec_version', null, u32],
  CheckTxVersion: ['frame_system::extensions::check_tx_version', null, u32],
  CheckGenesis: ['frame_system::extensions::check_genesis', null, Hash],
  CheckMortality: ['frame_system::extensions::check_mortality', Era, Hash],
  CheckNonce: ['frame_system::extensions::check_nonce', compactU32, unit],
  CheckWeight: ['frame_system::extensions::check_weight', null, unit],
  ChargeTransactionPayment: ['pallet_transaction_payment', compactU128, unit],
}

function storageEntry(lookup: TypeLookup, entry: Entry): object {
  const { item } = entry
  const keys = item.keys.map(([, key]) => key.shape)
  const value = lookup.idOf(item.value.shape)
  const key = keys.length > 1 ? ({ kind: 'tuple', items: keys } as const) : keys[0]
  const type = key
    ? { Map: { hashers: item.keys.map(([hasher]) => hasher), key: lookup.idOf(key), value } }
    : { Plain: value }
  return entryMetadata(entry, type)
}

/** V14, or V15, which adds the runtime's APIs and names its outer types. */
export function portableMetadata(described: readonly Pallet[], rules: Rules, isV15: boolean): object {
  const lookup = new TypeLookup()
  const idOf = ({ shape }: Described): number => lookup.idOf(shape)
  const pallets = described.map(({ name, index, storage, calls, events, errors, constants = [] }) => {
    const variants = errors?.map((error, position) => ({
      name: error,
      index: position,
      docs: [meaningOf(error)],
    }))
    return {
      name,
      index,
      storage: storage[0] && {
        prefix: storage[0].item.prefix,
        items: storage.map((entry) => storageEntry(lookup, entry)),
      },
      calls: calls && { type: idOf(calls) },
      events: events && { type: idOf(events) },
      errors: variants && {
        type: lookup.add(`pallet_${snakeCase(name).slice(1)}::pallet::Error`, { Variant: { variants } }),
      },
      constants: constants.map((constant) => ({
        name: constant.name,
        type: idOf(constant),
        value: toHex(constant.value),
        docs: [],
      })),
    }
  })
  const signedExtensions = SIGNED_EXTENSIONS.map((identifier) => {
    const [module, extra, additional] = EXTENSIONS[identifier]
    return {
      identifier,
      type: lookup.wrapper(`${module}::${identifier}`, extra ? [idOf(extra)] : []),
      additionalSigned: idOf(additional),
    }
  })
  const variants = described.flatMap(({ name, index, calls }) =>
    calls ? [{ name, index, payload: calls.shape }] : [],
  )
  const parts = {
    Address: idOf(addressCodec(rules)),
    Call: lookup.defineRuntimeCall(variants),
    Signature: idOf(MultiSignature),
    Extra: lookup.add('', { Tuple: signedExtensions.map(({ type }) => type) }),
  }
  const extrinsic = lookup.wrapper(
    'sp_runtime::generic::unchecked_extrinsic::UncheckedExtrinsic',
    [idOf(text)],
    parts,
  )
  const type = lookup.wrapper('content_directory_runtime::Runtime', [])
  const common = { lookup: { types: lookup.types }, pallets, type }
  if (!isV15) return { V14: { ...common, extrinsic: { type: extrinsic, version: 4, signedExtensions } } }

  const system = systemOf(rules)
  const apis = Object.entries(apisOf(system)).map(([name, methods]) => ({
    name,
    methods: Object.entries(methods).map(([method, { inputs, output }]) => ({
      name: method,
      // Clients pass an extrinsic as it is, since it begins with its own length.
      inputs: Object.entries(inputs).map(([input, layout]) => ({
        name: input,
        type: layout === text ? extrinsic : idOf(layout),
      })),
      output: idOf(output),
    })),
  }))
  const errors = pallets.flatMap(({ name, index, errors }) =>
    errors ? [{ name, index, fields: [{ type: errors.type, typeName: 'Error' }] }] : [],
  )
  const errorType = lookup.add('content_directory_runtime::RuntimeError', { Variant: { variants: errors } })
  return {
    V15: {
      ...common,
      extrinsic: {
        version: 4,
        addressType: parts.Address,
        callType: parts.Call,
        signatureType: parts.Signature,
        extraType: parts.Extra,
        signedExtensions,
      },
      apis,
      outerEnums: { callType: parts.Call, eventType: idOf(system.RuntimeEvent), errorType },
    },
  }
}
