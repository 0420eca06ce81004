import type { BlockRef } from '../../backend/block.js'
import type {
  Answer,
  Delivery,
  DeliveryAction,
  DeliveryEvent,
  DeliveryTerms,
  Ending,
  Move,
  PoolStatus,
  Progress,
  Setback,
  Sighting,
  Transition,
} from './states.js'

// What to do about one transaction in flight, as a function with no I/O and no clock.
//
// The safety rule: once bytes may have left, only a finalized block, a finalized nonce or a finalized expiry
// settles them, never a node's opinion. So `settled` alone ends a delivery as included, usurped or expired.
// A node's answers only choose what to try next, or end the wait with the outcome still open.
// Every replacement has the same nonce, so at most one variant can ever apply.

const FIRST_REST = 250
const LONGEST_REST = 8000
const ANSWER_WITHIN = 3000
const BYTES_PER_MILLISECOND = 50
/** A pool may drop a transaction without a word, so it is offered again this often. */
const REMIND_AFTER = { milliseconds: 30_000, blocks: 4 }
/** Refusals in a row after which the signer is left in peace. */
const MOST_REPLACEMENTS = 8
/** Refusals in a row after which bytes that cannot be replaced are no longer waited for. */
const MOST_REFUSALS = 3

const POOL_SETBACKS = {
  dropped: { code: 'Dropped', summary: "the node's pool dropped it" },
  invalid: { code: 'Invalid', summary: "the node's pool found it no longer valid" },
  usurped: { code: 'Usurped', summary: "another transaction with its nonce replaced it in the node's pool" },
  finalityTimeout: {
    code: 'FinalityTimeout',
    summary: 'it is in a block that the node has stopped waiting to see final',
  },
} as const satisfies Record<string, Setback>

const report = (progress: Progress): DeliveryAction => ({ type: 'report', progress })
const timer = (milliseconds: number): DeliveryAction => ({ type: 'setTimer', milliseconds })
const end = (state: Delivery, ending: Ending): Transition => [{ ...state, phase: { name: 'ended', ending } }]
const abandon = (state: Delivery, setback: Setback): Transition => end(state, { type: 'abandoned', setback })
const offer = (state: Delivery): Transition => [
  { ...state, phase: { name: 'offering' }, pooledAt: undefined },
  { type: 'offer' },
]

const search = (state: Delivery, next: Move): Transition => [
  { ...state, phase: { name: 'searching', next } },
  { type: 'look' },
]

const rest = (state: Delivery, next: Move): Transition => [
  { ...state, phase: { name: 'resting', next }, failures: state.failures + 1 },
  timer(Math.min(FIRST_REST * 2 ** state.failures, LONGEST_REST)),
]

export function beginDelivery(terms: DeliveryTerms, canReplace: boolean): Transition {
  const state: Delivery = {
    terms,
    phase: { name: 'searching', next: 'offer' },
    variant: 0,
    offers: 0,
    failures: 0,
    refusals: { count: 0 },
    pooledAt: undefined,
    canReplace,
    shared: [],
    isNonceFilled: false,
    setback: undefined,
    retracted: undefined,
  }
  return terms.origin === 'signed' ? offer(state) : search(state, 'offer')
}

export function advance(state: Delivery, event: DeliveryEvent): Transition {
  const { phase } = state
  if (phase.name === 'ended') return [state]
  switch (event.type) {
    case 'looked':
      return settled(state, event.sighting) ?? onSighting(state, event.sighting)
    case 'sent': {
      const patience =
        ANSWER_WITHIN * 2 ** Math.min(state.failures, 4) + state.terms.bytes / BYTES_PER_MILLISECOND
      const sent = { ...state, offers: state.offers + 1 }
      return phase.name === 'offering' ? [sent, timer(patience)] : [sent]
    }
    case 'answered':
      // A fork-aware pool remembers for a moment the bytes that it has refused.
      if (event.isNonceFree)
        return onAnswer(state, event.answer === 'known' ? 'lost' : event.answer, event.message)
      return onAnswer(noteSharing(state, event.answer), event.answer, event.message)
    case 'poolSaid':
      return onPoolStatus(state, event.status)
    case 'timer':
      if (phase.name === 'offering') return onAnswer(state, 'lost', '')
      return search(state, phase.name === 'resting' ? phase.next : 'offer')
    case 'disconnected':
      return [
        ...(phase.name === 'pooled' ? offer(state) : ([state] as const)),
        report({ type: 'disconnected' }),
      ]
    case 'replaced': {
      const replaced = { ...state, variant: state.variant + 1, offers: 0 }
      return phase.name === 'replacing' ? offer(replaced) : [replaced]
    }
    case 'notReplaced': {
      const after = { ...state, canReplace: !event.isForGood }
      return phase.name === 'replacing' ? rest(after, 'offer') : [after]
    }
  }
}

/** The only way to an outcome, or to the knowledge that there will be none. */
function settled(state: Delivery, { found, nonceUsed, finalized }: Sighting): Transition | undefined {
  const { origin, until, waitFor } = state.terms
  if (origin === 'received' && state.offers === 0 && (found || nonceUsed))
    return abandon(state, { code: 'StaleNonce', summary: 'its nonce is used' })
  if (!found) {
    if (nonceUsed === 'finalized') return end(state, { type: 'usurped' })
    return finalized >= until ? end(state, { type: 'expired' }) : undefined
  }
  const { block, isFinal, variant } = found
  // A caller who asked for `inBlock` has chosen to bear a reorganisation.
  if (!isFinal && (waitFor === 'finalized' || block.hash === state.retracted)) return undefined
  const [included, ...reports] = enterBlock(state, block)
  const [ended] = end(included, { type: 'included', block, isShared: state.shared.includes(variant) })
  return [ended, ...reports, ...(waitFor === 'finalized' ? [report({ type: 'finalized', block })] : [])]
}

function onSighting(state: Delivery, { found, nonceUsed, best, finalized }: Sighting): Transition {
  const { phase, terms, setback } = state
  if (found) return found.block.hash === state.retracted ? [state] : enterBlock(state, found.block)
  if (phase.name === 'inBlock') return best >= phase.block.number ? leaveBlock(state, phase.block) : [state]
  if (nonceUsed) return [{ ...state, isNonceFilled: true }]
  // A node that lacks the era's first block, or is past its last, would only ban the bytes.
  if (best < terms.since || best >= terms.until) return [state]
  if (phase.name === 'pooled') {
    const { pooledAt = best } = state
    return best - pooledAt < REMIND_AFTER.blocks ? [{ ...state, pooledAt }] : offer(state)
  }
  if (phase.name !== 'searching') return [state]
  if (phase.next === 'offer') return offer(state)

  const refusals = { count: state.refusals.count, best: state.refusals.best ?? best }
  const refused = { ...state, refusals }
  if (state.canReplace && refusals.count <= MOST_REPLACEMENTS)
    return [{ ...refused, phase: { name: 'replacing' } }, { type: 'replace' }]
  // A block that was not final at the first refusal could be the cause of it.
  const isHopeless = refusals.count >= MOST_REFUSALS && finalized >= refusals.best
  return isHopeless && setback ? abandon(refused, setback) : offer(refused)
}

/** A node that knows bytes at their first offer got them from another client with the same key. */
function noteSharing(state: Delivery, answer: Answer): Delivery {
  const isShared =
    state.terms.origin === 'signed' && state.offers === 1 && (answer === 'known' || answer === 'banned')
  return isShared ? { ...state, shared: [...state.shared, state.variant] } : state
}

function onAnswer(state: Delivery, answer: Answer, message: string): Transition {
  if (state.phase.name !== 'offering') return [state]
  const { origin } = state.terms
  const isFirst = origin !== 'recovered' && state.variant === 0 && state.offers === 1
  switch (answer) {
    case 'accepted':
    case 'known': {
      const setback = answer === 'known' ? state.setback : undefined
      const pooled = { ...state, setback, failures: 0, refusals: { count: 0 }, isNonceFilled: true }
      return [{ ...pooled, phase: { name: 'pooled' } }, timer(REMIND_AFTER.milliseconds)]
    }
    case 'lost':
      return state.failures === 0 ? offer({ ...state, failures: 1 }) : rest(state, 'offer')
    case 'poolFull':
      return [...rest(state, 'offer'), { type: 'crowded' }]
    case 'nonceTaken':
      return isFirst && origin === 'received'
        ? abandon(state, { code: 'StaleNonce', summary: `its nonce is used (${message})` })
        : rest({ ...state, isNonceFilled: true }, 'offer')
    // Other bytes would cost as much.
    case 'unpayable':
      return abandon(state, { code: 'Rejected', summary: `the node refused it: ${message}` })
    case 'forged':
      return end(state, { type: 'forged' })
    case 'banned':
    case 'badProof':
    case 'refused': {
      const code = answer === 'badProof' ? 'BadSignature' : 'Rejected'
      const refusal = { code, summary: `the node refused it: ${message}` } as const
      if (isFirst && answer === 'refused') return abandon(state, refusal)
      // A ban follows from whatever went wrong before, which tells more.
      const setback = answer === 'banned' ? (state.setback ?? refusal) : refusal
      const refusals = { ...state.refusals, count: state.refusals.count + 1 }
      return rest({ ...state, setback, refusals }, 'replace')
    }
  }
}

function onPoolStatus(state: Delivery, status: PoolStatus): Transition {
  const { phase } = state
  switch (status.name) {
    case 'future':
    case 'ready':
    case 'broadcast':
      return [state, report({ type: status.name })]
    case 'inBlock':
      return enterBlock({ ...state, retracted: undefined }, status.block)
    case 'retracted':
      return phase.name === 'inBlock' && phase.block.hash === status.block.hash
        ? leaveBlock({ ...state, retracted: status.block.hash }, status.block)
        : [state]
    case 'dropped':
    case 'invalid':
      if (phase.name !== 'pooled') return [state]
      return [...rest({ ...state, setback: POOL_SETBACKS[status.name] }, 'offer'), { type: 'crowded' }]
    // Someone chose to replace it, so it is not pressed on the node again.
    case 'usurped':
      return phase.name === 'pooled' ? abandon(state, POOL_SETBACKS.usurped) : [state]
    case 'finalityTimeout':
      return abandon(state, { ...POOL_SETBACKS.finalityTimeout, blockHash: status.blockHash })
  }
}

function enterBlock(state: Delivery, block: BlockRef): Transition {
  const { phase } = state
  if (phase.name === 'inBlock' && phase.block.hash === block.hash) return [state]
  return [
    { ...state, phase: { name: 'inBlock', block }, isNonceFilled: true, setback: undefined },
    ...(phase.name === 'inBlock' ? [report({ type: 'retracted', block: phase.block })] : []),
    report({ type: 'inBlock', block }),
  ]
}

/** A pool takes back what a retracted block held, so it gets a moment to say so. */
function leaveBlock(state: Delivery, block: BlockRef): Transition {
  return [{ ...state, phase: { name: 'pooled' } }, timer(ANSWER_WITHIN), report({ type: 'retracted', block })]
}
