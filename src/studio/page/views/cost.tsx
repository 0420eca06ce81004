import type { Token } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useStudio } from '../hooks.js'

/** An amount without the digits that nobody reads: its fraction keeps three after any leading zeros. */
const roughly = (token: Token, amount: bigint): string => token.format(amount).replace(/(\.0*\d{3})\d+/, '$1')

/** A fee, beside what the signer has to pay it with. */
export function Cost({ fee }: { fee: bigint }): VNode | null {
  const { account, reader } = useStudio()
  const { token } = reader.backend
  if (!token || !account) return null
  const { allowance } = account.member ?? {}
  return (
    <p class="soft small">
      It costs about {roughly(token, fee)}. Your balance is {roughly(token, account.balance ?? 0n)}
      {allowance && `, and your allowance for content has ${roughly(token, allowance.left)} left today`}.
    </p>
  )
}
