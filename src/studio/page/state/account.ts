import { encodeAddress } from '@polkadot/util-crypto'
import type { Client, Member, Persona, Staff } from 'content-directory-sdk'

/** The prefix with which the SDK writes addresses. A wallet may use another. */
const GENERIC_PREFIX = 42

/** What the chain says of the key that signs. */
export interface Account {
  readonly address: string
  readonly personae: readonly Persona[]
  readonly isCouncil: boolean
  readonly isInviter: boolean
  /** `null` where there is no token. */
  readonly balance: bigint | null
  readonly member: Member | null
}

export const plainAddress = (address: string): string => encodeAddress(address, GENERIC_PREFIX)

export async function readAccount(reader: Client, staff: Staff, address: string): Promise<Account> {
  const [personae, balance, member] = await Promise.all([
    reader.personae(address),
    reader.balance(address),
    staff.joining === null ? null : reader.members.get(address),
  ])
  return {
    address,
    personae,
    balance,
    member,
    isCouncil: staff.council === address,
    isInviter: staff.inviters.includes(address),
  }
}
