import * as z from 'zod'
import { toAccountId } from '../../codec/address.js'
import { fromHex } from '../../codec/bytes.js'
import type { Header } from '../block-store.js'
import { checkFormat } from '../validate.js'
import { blockHash, hex, method, type Method, subscription } from './method.js'
import { invalidParams, RpcError } from './rpc-error.js'

const constant = (value: unknown): Method => method([], () => value)
const nextIndex = method([z.string()], ({ pool, isOld }, [address]) => {
  // Substrate 2.0 knows neither hex nor the two-byte prefixes, which make an address longer.
  if (isOld && address.length > 48) throw invalidParams('expected an SS58 address with a one-byte prefix')
  return pool.nextNonce(toAccountId(address))
})

const dryRun = method([hex, blockHash], (chain, [extrinsic, at]) =>
  chain.engine.dryRun(extrinsic, chain.at(at)),
)

export const chainName = constant('Content Directory Development')
export const chainProperties = method([], ({ engine }) => engine.properties)

export const systemMethods: Record<string, Method> = {
  system_chain: chainName,
  system_chainType: constant('Development'),
  system_name: constant('cdir'),
  system_version: constant('1'),
  system_properties: chainProperties,
  system_dryRun: dryRun,
  system_dryRunAt: dryRun,
  system_health: constant({ peers: 0, isSyncing: false, shouldHavePeers: false }),
  system_accountNextIndex: nextIndex,
  account_nextIndex: nextIndex,
  payment_queryInfo: method([hex, blockHash], (chain, [extrinsic, at]) => {
    checkFormat(fromHex(extrinsic), (why) => new RpcError(2, 'Unable to query dispatch info.', why))
    return chain.engine.feeInfo(extrinsic, chain.at(at))
  }),
}

export const authorMethods: Record<string, Method> = {
  author_submitExtrinsic: method([hex], (chain, [extrinsic]) => chain.submit(extrinsic)),
  author_pendingExtrinsics: method([], ({ pool }) => pool.runnable.map((transaction) => transaction.hex)),
  author_submitAndWatchExtrinsic: subscription(
    'author_extrinsicUpdate',
    ['author_unwatchExtrinsic'],
    [hex],
    (chain, [extrinsic], feed) =>
      chain.submit(extrinsic, (status) => {
        feed.send(status)
        const isOver =
          typeof status === 'string' ? status === 'invalid' || status === 'dropped' : !('inBlock' in status)
        if (isOver) feed.end()
      }),
  ),
}

const refOf = ({ number, hash }: Header): object => ({ number, hash })
/** A century, in milliseconds. */
const LONGEST_LEAP = 100 * 366 * 86_400_000
const holder = z.string().nullable()
const holders = z.record(z.string().regex(/^\d{1,20}$/), holder)

export const sealingSchema = z.union(
  [z.enum(['instant', 'manual']), z.int().min(10).max(86_400_000)],
  'expected "instant", "manual", or milliseconds from 10 to a day',
)

export const devMethods: Record<string, Method> = {
  dev_newBlock: method(
    [z.strictObject({ count: z.int().min(1).max(10_000).optional() }).nullish()],
    async (chain, [options]) => {
      for (let left = options?.count ?? 1; left > 0; left--) await chain.seal()
      return refOf(chain.blocks.head)
    },
  ),
  dev_setSealing: method([sealingSchema], (chain, [sealing]) => chain.setSealing(sealing)),
  dev_advanceTime: method([z.int().min(0).max(LONGEST_LEAP)], async (chain, [milliseconds]) =>
    refOf(await chain.advanceTime(milliseconds)),
  ),
  dev_snapshot: method([], (chain) => chain.snapshot()),
  dev_revert: method([z.int()], async (chain, [id]) => refOf(await chain.revert(id))),
  dev_setRoles: method(
    [z.strictObject({ lead: holder, council: holder, members: holders, curators: holders }).partial()],
    async (chain, [roles]) => refOf(await chain.setRoles(roles)),
  ),
  dev_upgradeRuntime: method([], async (chain) => refOf(await chain.upgradeRuntime())),
}
