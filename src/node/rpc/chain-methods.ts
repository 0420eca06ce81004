import * as z from 'zod'
import type { Header } from '../block-store.js'
import type { DevChain } from '../dev-chain.js'
import { blockHash, method, subscription, type Feed, type Method } from './method.js'
import { RpcError } from './rpc-error.js'

const headerJson = ({ parentHash, number, stateRoot, extrinsicsRoot }: Header): object => ({
  parentHash,
  number: `0x${number.toString(16)}`,
  stateRoot,
  extrinsicsRoot,
  digest: { logs: [] },
})

/** Runs `report` for the best block, now and after each change. */
export function onEachHead(chain: DevChain, feed: Feed, report: (head: Header) => void): void {
  report(chain.blocks.head)
  chain.listeners.add(report)
  feed.onEnd(() => chain.listeners.delete(report))
}

const heads = (notification: string, ...unsubscribe: string[]): Method =>
  subscription(notification, unsubscribe, [], (chain, _, feed) =>
    onEachHead(chain, feed, (head) => feed.send(headerJson(head))),
  )

const blockNumber = z.union([
  z.int().min(0),
  z
    .string()
    .regex(/^0x[\da-f]{1,16}$/i)
    .transform(Number),
])

const getBlockHash = method(
  [z.union([blockNumber, z.array(blockNumber).max(1000)]).nullish()],
  ({ blocks }, [wanted]) => {
    const hashOf = (number: number): string | null => {
      if (number <= 0xffff_ffff) return blocks.header(number)?.hash ?? null
      throw new RpcError(3001, `block ${number} is beyond the largest block number, which is a u32`)
    }
    return Array.isArray(wanted) ? wanted.map(hashOf) : hashOf(wanted ?? blocks.head.number)
  },
)
const getFinalizedHead = method([], ({ blocks }) => blocks.head.hash)
const newHeads = heads('chain_newHead', 'chain_unsubscribeNewHeads', 'chain_unsubscribeNewHead')

export const chainMethods: Record<string, Method> = {
  chain_getBlockHash: getBlockHash,
  chain_getHead: getBlockHash,
  chain_getFinalizedHead: getFinalizedHead,
  chain_getFinalisedHead: getFinalizedHead,
  chain_getHeader: method([blockHash], ({ blocks }, [hash]) => {
    const header = hash ? blocks.header(hash) : blocks.head
    return header && headerJson(header)
  }),
  chain_getBlock: method([blockHash], ({ blocks, rules }, [hash]) => {
    const header = hash ? blocks.header(hash) : blocks.head
    const proof = rules.runtime === 'substrate-2' ? 'justification' : 'justifications'
    return (
      header && {
        block: { header: headerJson(header), extrinsics: blocks.extrinsics(header.number) },
        [proof]: null,
      }
    )
  }),
  chain_subscribeNewHeads: newHeads,
  chain_subscribeNewHead: newHeads,
  chain_subscribeAllHeads: heads('chain_allHead', 'chain_unsubscribeAllHeads'),
  chain_subscribeFinalizedHeads: heads('chain_finalizedHead', 'chain_unsubscribeFinalizedHeads'),
}
