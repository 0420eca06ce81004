import type { Backend, RawState } from '../backend/backend.js'
import { withDeadline, type WaitOptions } from '../backend/deadline.js'
import { fromHex, toHex, type Hex } from '../codec/bytes.js'
import { withLength } from '../codec/extrinsic.js'
import type { PalletCall } from '../codec/host/pallet-call.js'
import { u32 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { storageKey } from '../codec/storage-keys.js'
import { invalid } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { count, messageOf, printable } from '../errors/wording.js'
import { CODE_KEY, versionOf, type CodeVersion } from '../wasm/runtime-code.js'

/** A relay chain checks new code with its validators first, which takes an hour on Polkadot. */
const ENACTMENT_TIMEOUT = 3 * 3_600_000

const parachainKey = (name: string): Hex => storageKey({ prefix: 'ParachainSystem', name, keys: [] }, [])

/** `done` if the chain has this runtime, and `pending` if it waits for the relay chain to allow it. */
export type Stage = 'due' | 'pending' | 'done'

export function checkedVersion(code: Uint8Array, place: string): CodeVersion {
  try {
    return versionOf(code)
  } catch (cause) {
    throw invalid('InvalidValue', place, `it is not a runtime: ${printable(messageOf(cause))}`)
  }
}

/** Sudo's transaction succeeds even if the call in it fails, so whatever the chain would refuse is refused here. */
export async function stageOf(
  raw: RawState,
  code: Uint8Array,
  version: CodeVersion,
  place: string,
): Promise<Stage> {
  const refuse = (why: string): never => {
    throw invalid('UpgradeFailed', place, why)
  }
  const { specName, specVersion } = raw.runtime
  if (specName !== version.specName)
    refuse(printable(`it is a runtime of ${version.specName}, and the chain runs ${specName}`))
  if (specVersion > version.specVersion)
    refuse(`the chain's runtime, ${specVersion}, is newer than this one, ${version.specVersion}`)
  if (specVersion === version.specVersion)
    return (await raw.get(CODE_KEY)) === toHex(code)
      ? 'done'
      : refuse(
          `the chain runs other code with the same version, ${specVersion}; an upgrade needs a higher one`,
        )
  const pending = await raw.get(parachainKey('PendingValidationCode'))
  if (pending === toHex(withLength(code))) return 'pending'
  if (pending !== null) refuse('another upgrade is waiting for the relay chain')
  if (((await raw.get(parachainKey('UpgradeRestrictionSignal'))) ?? '0x00') !== '0x00')
    refuse('the relay chain allows no upgrade so soon after the last one; try again later')
  // It is the first field of the relay chain's configuration.
  const configuration = await raw.get(parachainKey('HostConfiguration'))
  const most = configuration ? u32.decode(configuration.slice(0, 10)) : Infinity
  if (code.length > most)
    refuse(
      `it is ${count(code.length, 'byte')}, and the relay chain takes ${count(most, 'byte')}; compress it`,
    )
  return 'due'
}

async function isPending(raw: RawState, block: Hex): Promise<boolean> {
  return (await raw.request('state_getStorageHash', parachainKey('PendingValidationCode'), block)) !== null
}

/** The version whose migrations have run. */
async function migratedVersion(raw: RawState): Promise<number> {
  const stored = await raw.get(storageKey({ prefix: 'System', name: 'LastRuntimeUpgrade', keys: [] }, []))
  return stored ? new Reader(fromHex(stored)).compact() : 0
}

export function upgradeCall(code: Uint8Array): PalletCall {
  const setCode: PalletCall = {
    type: 'PalletCall',
    pallet: 'System',
    name: 'set_code',
    args: [withLength(code)],
  }
  return { type: 'PalletCall', pallet: 'Sudo', name: 'sudo', args: [setCode] }
}

/** Resolves once a final block was run by the new runtime, and so has its migrations. Block `since` has the code. */
export function waitForUpgrade(
  backend: Backend,
  version: CodeVersion,
  since: number,
  wait: WaitOptions,
): Promise<void> {
  return withDeadline(
    'waiting for the relay chain to allow the upgrade',
    wait,
    ENACTMENT_TIMEOUT,
    async (race) => {
      for (;;) {
        const { block, outdated } = await race(backend.finalHead())
        const raw = present((await race(backend.view({ at: block }))).raw, "a node's view")
        if ((await race(migratedVersion(raw))) >= version.specVersion) return
        const isAwaited = block.number >= since && raw.runtime.specVersion < version.specVersion
        if (isAwaited && !(await race(isPending(raw, block.hash))))
          throw invalid(
            'UpgradeFailed',
            'upgrade',
            'the chain or its relay chain refused the code, and the old runtime stays',
          )
        await race(outdated)
      }
    },
  )
}
