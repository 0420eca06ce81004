import type { Terms } from '../../backend/transaction.js'
import { toAccountId } from '../../codec/address.js'
import { concatBytes, fromHex, isHex, toHex, type Hex } from '../../codec/bytes.js'
import { Era, MAX_EXTRINSIC_BYTES, SIGNED_V4 } from '../../codec/extrinsic.js'
import { u32 } from '../../codec/scale/index.js'
import { Reader } from '../../codec/scale/reader.js'
import { UnsupportedError } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import {
  palletNamed,
  type Aside,
  type ChainTypes,
  type Envelope,
  type FeeRules,
  type PalletMember,
  type PalletTypes,
  type RuntimeVersion,
} from '../chain-types.js'
import { inTurn } from '../layouts.js'
import { fieldOf, type DescribedPallet, type Description, type TypeId, type Variant } from './description.js'
import { ERA_EXTENSIONS, fillNothing } from './extensions.js'
import { feeRulesOf } from './fee-rules.js'

/** More than any sender, signature and extensions take. */
const ENVELOPE_DIGITS = 2048

function palletTypes(pallet: DescribedPallet, { read, layoutOf }: Description): PalletTypes {
  const layout = (types: readonly TypeId[]): string => inTurn(types.map((type) => layoutOf?.(type) ?? ''))
  const member = ({ name, index, fields }: Variant): PalletMember => ({
    name,
    index,
    fieldCount: fields.length,
    layout: layoutOf && (() => layout(fields)),
  })
  return {
    name: pallet.name,
    index: pallet.index,
    calls: pallet.calls.map(member),
    events: pallet.events.map(member),
    errors: pallet.errors.map(member),
    constant: (wanted) => pallet.constants.find(({ name }) => name === wanted)?.value,
    storage(wanted) {
      const entry = pallet.entries.find(({ name }) => name === wanted)
      if (!entry) return undefined
      const keys = entry.key === undefined ? [] : [entry.key]
      return {
        prefix: pallet.prefix,
        hashers: entry.hashers,
        layout: layoutOf && (() => `${layout(keys)} => ${layout([entry.value])}`),
        accountIn(value, field) {
          const account = fieldOf(read(entry.value, new Reader(fromHex(value))), field)
          return isHex(account) ? account : undefined
        },
      }
    },
  }
}

/** What the metadata of one runtime says about the chain around the pallet. */
export class MetadataTypes implements ChainTypes {
  readonly pallets: readonly PalletTypes[]
  readonly signedExtensions: readonly string[]
  readonly feeRules: FeeRules | undefined

  constructor(
    private readonly description: Description,
    readonly version: RuntimeVersion,
  ) {
    this.pallets = description.pallets.map((pallet) => palletTypes(pallet, description))
    this.signedExtensions = description.extensions.map(({ name }) => name)
    this.feeRules = feeRulesOf(description)
  }

  get emptyExtensions(): string[] {
    return this.description.extensions.filter(({ fill }) => fill === fillNothing).map(({ name }) => name)
  }

  get maxExtrinsicBytes(): number {
    const whole = this.systemConstant('MaximumBlockLength')
    return (
      this.systemConstant('BlockLength') ??
      (whole === undefined ? MAX_EXTRINSIC_BYTES : Math.floor(whole * 0.75))
    )
  }

  get blockHashCount(): number {
    return this.systemConstant('BlockHashCount') ?? 250
  }

  encodeTerms(terms: Terms): { sender: Uint8Array; extra: Uint8Array; additional: Uint8Array } {
    const { extensions, addressOf } = this.description
    const unknown = extensions.filter(({ fill }) => !fill).map(({ name }) => name)
    if (unknown.length > 0) {
      const summary = `this chain's transactions have extensions that the SDK cannot fill (${printable(unknown.join(', '))}); describe them in the signedExtensions option of connect`
      throw new UnsupportedError('UnsupportedSignedExtension', summary)
    }
    const filled = extensions.flatMap(({ fill }) => fill?.(terms) ?? [])
    return {
      sender: addressOf(toAccountId(terms.address)),
      extra: concatBytes(...filled.map(({ extra }) => extra)),
      additional: concatBytes(...filled.map(({ additional }) => additional)),
    }
  }

  envelopeOf(extrinsic: Hex): Envelope | undefined {
    const { addressType, signatureType, extensions, read } = this.description
    const reader = new Reader(fromHex(extrinsic.slice(0, ENVELOPE_DIGITS)))
    reader.compact()
    if (reader.byte() !== SIGNED_V4) return undefined
    const start = reader.offset
    read(addressType, reader)
    const account = toHex(reader.bytes.subarray(start, reader.offset).subarray(-32))
    read(signatureType, reader)
    let nonce = 0
    let era: Era = null
    for (const { name, skip } of extensions) {
      if (name === 'CheckNonce') nonce = reader.compact()
      else if (ERA_EXTENSIONS.includes(name)) era = Era.read(reader)
      else skip(reader)
    }
    return { account, nonce, era, size: reader.offset }
  }

  skipEvent(reader: Reader, pallet: PalletTypes, event: PalletMember): Aside {
    const { pallets, read } = this.description
    const start = reader.offset
    const { fields = [] } = pallets[this.pallets.indexOf(pallet)]?.events[pallet.events.indexOf(event)] ?? {}
    const [first, second] = fields.map((type) => read(type, reader))
    const name = `${pallet.name}.${event.name}`
    if (name === 'TransactionPayment.TransactionFeePaid') return { fee: BigInt(String(second)) }
    if (name !== 'System.ExtrinsicFailed') return {}
    const [kind, detail] = [String(fieldOf(first, 'type')), fieldOf(first, 'value', 'type')]
    if (kind !== 'Module') return { failure: typeof detail === 'string' ? `${kind}.${detail}` : kind }
    // Old and new layouts both begin with the pallet's index and the error's.
    const [palletIndex = 0, errorIndex = 0] = reader.bytes.subarray(start + 1, start + 3)
    return { failure: [palletIndex, errorIndex] }
  }

  /** The first u32 of a constant. In `BlockLength` that is the limit for ordinary calls. */
  private systemConstant(name: string): number | undefined {
    const constant = palletNamed(this, 'System')?.constant(name)
    return constant && u32.decode(constant.subarray(0, 4))
  }
}
