import type { Hex } from '../codec/bytes.js'
import { MAX_EXTRINSIC_BYTES } from '../codec/extrinsic.js'
import { applyRoles } from '../executor/roles.js'
import { signatureCheck } from '../local/runtime.js'
import { BlockBuilder } from './block-builder.js'
import type { Header } from './block-store.js'
import { DerivedStorage } from './derived-storage.js'
import type { DevChain } from './dev-chain.js'
import type { Engine } from './engine.js'
import type { Pending } from './pool.js'
import { callRuntime, dryRunExtrinsic, metadataAt } from './rpc/runtime-calls.js'
import { versionOf } from './runtime/version.js'
import { validate, type Checked } from './validate.js'

/** Runs a chain on the executor, which has no fees. */
export async function executorEngine(chain: DevChain): Promise<Engine> {
  const { blocks, rules, system, genesisHash } = chain
  const derived = new DerivedStorage(blocks)
  await derived.load()
  const builderAfter = (parent: Header, time?: number): BlockBuilder =>
    new BlockBuilder(
      rules,
      system,
      (key: Hex) => blocks.get(key, parent.number),
      parent,
      {
        ids: (table) => derived.holderIds(table, parent),
        memberIds: (account) => derived.memberIds(account, parent),
      },
      time,
    )
  const executor = { chain, builderAfter }
  return {
    derived,
    properties: { ss58Format: 42, tokenDecimals: 0, tokenSymbol: 'UNIT' },
    // The timestamp's extrinsic takes some of a block.
    blockBytes: MAX_EXTRINSIC_BYTES - 11,
    version: (header) => versionOf(rules, header.specVersion),
    metadata: (header) => metadataAt(chain, header),
    call: (name, input, header) => callRuntime(executor, name, input, header),
    feeInfo: () => system.feeInfo.json,
    dryRun: (extrinsic, header) => dryRunExtrinsic(executor, extrinsic, header),
    validate: async (extrinsic) =>
      validate(extrinsic, rules, blocks, genesisHash, await signatureCheck(rules)),
    build(candidates, time) {
      const builder = builderAfter(blocks.head, time)
      for (const transaction of candidates) builder.apply(transaction as Pending & Checked)
      return { block: builder.finish(), included: candidates, invalid: [] }
    },
    setRoles(roles, time) {
      const builder = builderAfter(blocks.head, time)
      builder.loadHolders()
      applyRoles(builder.state, roles)
      return builder.finish()
    },
    raiseVersion: (time) => builderAfter(blocks.head, time).finish(blocks.head.specVersion + 1),
    note: (block) => derived.note(block.changes),
  }
}
