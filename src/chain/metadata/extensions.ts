import { concatBytes, fromHex } from '../../codec/bytes.js'
import { Era } from '../../codec/extrinsic.js'
import { compactU128, compactU32, u32 } from '../../codec/scale/index.js'
import type { Fill } from './description.js'

const NOTHING = new Uint8Array()
/** `None`, or a mode that is switched off. */
const OFF = Uint8Array.of(0)

const inMessage = (additional: Uint8Array): ReturnType<Fill> => ({ extra: NOTHING, additional })
const inExtrinsic = (extra: Uint8Array): ReturnType<Fill> => ({ extra, additional: NOTHING })

export const fillNothing: Fill = () => inMessage(NOTHING)

const fillSpecVersion: Fill = ({ specVersion }) => inMessage(u32.encode(specVersion))
const fillEra: Fill = ({ era, birth }) => ({ extra: Era.encode(era), additional: fromHex(birth.hash) })
const fillTip: Fill = ({ tip }) => inExtrinsic(compactU128.encode(tip))

export const ERA_EXTENSIONS: readonly string[] = ['CheckMortality', 'CheckEra']

/** Substrate's own signed extensions that carry bytes. */
export const USUAL_FILLS: ReadonlyMap<string, Fill> = new Map<string, Fill>([
  ['CheckSpecVersion', fillSpecVersion],
  ['CheckVersion', fillSpecVersion],
  ['CheckTxVersion', ({ transactionVersion }) => inMessage(u32.encode(transactionVersion))],
  ['CheckGenesis', ({ genesisHash }) => inMessage(fromHex(genesisHash))],
  ['CheckMortality', fillEra],
  ['CheckEra', fillEra],
  ['CheckNonce', ({ nonce }) => inExtrinsic(compactU32.encode(nonce))],
  ['ChargeTransactionPayment', fillTip],
  ['SkipCheckIfFeeless', fillTip],
  ['ChargeAssetTxPayment', ({ tip }) => inExtrinsic(concatBytes(compactU128.encode(tip), OFF))],
  ['CheckMetadataHash', () => ({ extra: OFF, additional: OFF })],
])
