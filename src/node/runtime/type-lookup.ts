import { stringUpperFirst } from '@polkadot/util'
import { Hash } from '../../codec/pallet/records.js'
import { type Shape, u8, unit } from '../../codec/scale/index.js'
import { partsOf, typeName } from '../../codec/type-names.js'

/** Clients recognise Substrate's own types by their Rust paths. */
const PATHS: Readonly<Record<string, string>> = {
  AccountData: 'pallet_balances::types::AccountData',
  AccountId: 'sp_core::crypto::AccountId32',
  AccountInfo: 'frame_system::AccountInfo',
  BlockLength: 'frame_system::limits::BlockLength',
  Call: 'pallet_content_directory::pallet::Call',
  DispatchClass: 'frame_support::dispatch::DispatchClass',
  DispatchError: 'sp_runtime::DispatchError',
  DispatchInfo: 'frame_support::dispatch::DispatchInfo',
  Event: 'pallet_content_directory::pallet::Event',
  EventRecord: 'frame_system::EventRecord',
  Hash: 'primitive_types::H256',
  ModuleError: 'sp_runtime::ModuleError',
  MultiAddress: 'sp_runtime::multiaddress::MultiAddress',
  MultiSignature: 'sp_runtime::MultiSignature',
  Pays: 'frame_support::dispatch::Pays',
  PerDispatchClass: 'frame_support::dispatch::PerDispatchClass',
  Phase: 'frame_system::Phase',
  Result: 'Result',
  RuntimeCall: 'content_directory_runtime::RuntimeCall',
  RuntimeEvent: 'content_directory_runtime::RuntimeEvent',
  RuntimeVersion: 'sp_version::RuntimeVersion',
  SystemEvent: 'frame_system::pallet::Event',
  TimestampCall: 'pallet_timestamp::pallet::Call',
  TransactionSource: 'sp_runtime::transaction_validity::TransactionSource',
  TransactionValidityError: 'sp_runtime::transaction_validity::TransactionValidityError',
  Weight: 'sp_weights::weight_v2::Weight',
}

type Variants = Extract<Shape, { kind: 'enum' }>['variants']

const NOTHING = unit.shape

export const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)

/** The numbered types of self-describing metadata, built from codecs' shapes. */
export class TypeLookup {
  readonly types: { id: number; type: object }[] = []
  private readonly ids = new Map<string, number>()
  /** It holds the calls of `Sudo` and `Utility`, which hold it in turn. So it has its id before its variants. */
  private readonly runtimeCall = { Variant: { variants: [] as object[] } }
  private readonly runtimeCallId = this.add(PATHS.RuntimeCall ?? '', this.runtimeCall)

  add(path: string, def: object, params: Readonly<Record<string, number>> = {}): number {
    const type = {
      path: path ? path.split('::') : [],
      params: Object.entries(params).map(([name, id]) => ({ name, type: id })),
      def,
      docs: [],
    }
    const key = JSON.stringify(type)
    if (!this.ids.has(key)) this.ids.set(key, this.types.push({ id: this.types.length, type }) - 1)
    return this.ids.get(key) as number
  }

  defineRuntimeCall(variants: Variants): number {
    this.runtimeCall.Variant.variants = this.variantsOf(variants)
    return this.runtimeCallId
  }

  /** A struct with unnamed fields. */
  wrapper(path: string, inner: readonly number[], params?: Record<string, number>): number {
    return this.add(path, { Composite: { fields: inner.map((type) => ({ type })) } }, params)
  }

  idOf(shape: Shape, path = ''): number {
    const of = (inner: Shape): number => this.idOf(inner)
    switch (shape.kind) {
      case 'named': {
        if (shape.name === 'RuntimeCall') return this.runtimeCallId
        const own = PATHS[shape.name] ?? `pallet_content_directory::${shape.name}`
        if (shape.item.kind === 'array') return this.wrapper(own, [of(shape.item)])
        return this.idOf(shape.item, own)
      }
      case 'primitive':
        return this.add('', { Primitive: stringUpperFirst(shape.name) })
      case 'text':
        return of({ kind: 'vec', item: u8.shape })
      case 'array':
        return this.add('', { Array: { len: shape.length, type: of(u8.shape) } })
      case 'compact':
        return this.add('', { Compact: { type: of(shape.item) } })
      case 'vec':
        return this.add('', { Sequence: { type: of(shape.item) } })
      case 'tuple':
        return this.add('', { Tuple: shape.items.map(of) })
      case 'set':
        return this.wrapper('BTreeSet', [of({ kind: 'vec', item: shape.item })], { T: of(shape.item) })
      case 'map':
        return this.wrapper(
          'BTreeMap',
          [of({ kind: 'vec', item: { kind: 'tuple', items: partsOf(shape) } })],
          { K: of(shape.key), V: of(shape.item) },
        )
      case 'option': {
        const variants = [
          { name: 'None', index: 0 },
          { name: 'Some', index: 1, fields: [{ type: of(shape.item) }] },
        ]
        return this.add('Option', { Variant: { variants } }, { T: of(shape.item) })
      }
      case 'era': {
        const variants = Array.from({ length: 256 }, (_, index) =>
          index
            ? { name: `Mortal${index}`, index, fields: [{ type: of(u8.shape) }] }
            : { name: 'Immortal', index },
        )
        return this.add('sp_runtime::generic::era::Era', { Variant: { variants } })
      }
      case 'struct':
        return this.add(path, { Composite: { fields: this.fields(shape) } }, this.params(path, shape))
      case 'enum':
        return this.add(path, { Variant: { variants: this.variantsOf(shape.variants) } }, this.params(path, shape))
    }
  }

  private variantsOf(variants: Variants): object[] {
    return variants.map(({ name, index, payload }) => ({ name, index, fields: payload ? this.fields(payload) : [] }))
  }

  /** Clients find the runtime's event and account types as generic parameters of these two. */
  private params(path: string, shape: Shape): Record<string, number> {
    const [first = NOTHING, second = NOTHING] = partsOf(shape)
    if (path === PATHS.EventRecord) return { E: this.idOf(second), T: this.idOf(Hash.shape) }
    if (path === PATHS.Result) return { T: this.idOf(first), E: this.idOf(second) }
    return path === PATHS.MultiAddress
      ? { AccountId: this.idOf(first), AccountIndex: this.idOf(NOTHING) }
      : {}
  }

  private fields(shape: Shape): object[] {
    const field = (inner: Shape, name?: string): object => ({
      name,
      type: this.idOf(inner),
      typeName: typeName(inner, (name) => (name === 'Bytes' ? 'Vec<u8>' : name), ', '),
    })
    if (shape.kind === 'struct') return shape.fields.map(([name, inner]) => field(inner, snakeCase(name)))
    return shape.kind === 'tuple' ? shape.items.map((inner) => field(inner)) : [field(shape)]
  }
}
