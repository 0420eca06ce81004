import { toAddress } from '../codec/address.js'
import { fromHex } from '../codec/bytes.js'
import { splitExtrinsic } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { toReadable, type Json } from '../codec/readable.js'
import { RULES_NAMES, rulesNamed, type Rules, type RulesName } from '../codec/rules.js'
import { CodecError } from '../errors/errors.js'
import { addressCodec } from './runtime.js'

function explainCall({ wire }: Rules, bytes: Uint8Array): Record<string, Json> {
  const call = wire.Call.decode(bytes)
  return { call: call.type, args: (toReadable(wire.Call, call) as Record<string, Json>)[call.type] ?? null }
}

const explainMethod = (rules: Rules, bytes: Uint8Array): Record<string, Json> => ({
  pallet: bytes[0] ?? null,
  ...explainCall(rules, bytes.subarray(1)),
})

function explainExtrinsic(rules: Rules, bytes: Uint8Array): Record<string, Json> {
  const parts = splitExtrinsic(bytes, addressCodec(rules))
  if (!('signature' in parts))
    return { hash: hashHex(bytes), signer: null, ...explainMethod(rules, parts.call) }
  const { era, nonce, tip } = parts.extra
  return {
    hash: hashHex(bytes),
    signer: toAddress(parts.address),
    signature: parts.signature.type,
    nonce,
    era: era ? { ...era } : 'immortal',
    tip: String(tip),
    ...explainMethod(rules, parts.call),
  }
}

const FORMS = {
  'an extrinsic': explainExtrinsic,
  'a call': explainCall,
  'a call with its pallet index': explainMethod,
}

/** What hex means as an extrinsic or as a call, under one rule set or either. The signature is not checked. */
export function explainHex(hex: string, only?: RulesName): Record<string, Json> {
  const bytes = fromHex(hex.replace(/\s/g, '').replace(/^(0x)?/i, '0x'))
  const reasons = new Map<string, string>()
  for (const [form, explain] of Object.entries(FORMS)) {
    for (const name of only ? [only] : RULES_NAMES) {
      try {
        return explain(rulesNamed(name), bytes)
      } catch (error) {
        if (!(error instanceof CodecError)) throw error
        if (!reasons.has(form)) reasons.set(form, `\n  as ${form}: ${error.message}`)
      }
    }
  }
  throw new CodecError(
    'InvalidBytes',
    `these bytes are nothing of the content directory's${[...reasons.values()].join('')}`,
  )
}
