import type { Client, Receipt, Referrer, SubmitOptions, Token } from 'content-directory-sdk'
import { BadInput } from '../cells.js'
import { plainAddress } from '../state/account.js'

export interface TaskField {
  readonly label: string
  readonly initial?: string | undefined
  /** For a choice: each value, and what it is called. */
  readonly choices?: readonly (readonly [string, string])[] | undefined
  readonly hint?: string
}

type EntityName = Pick<Referrer, 'className' | 'id'>

/** What a call did, or in a dry run would do. */
export interface Outcome {
  readonly fee?: bigint
  readonly receipt?: Receipt
  readonly warnings?: readonly string[]
  readonly removed?: readonly EntityName[]
  readonly cleared?: readonly Referrer[]
  readonly transferred?: readonly EntityName[]
}

export type TaskOptions = SubmitOptions & { expect?: Required<Pick<Outcome, 'removed' | 'cleared'>> }

/** A call that is signed by itself, apart from the pending changes. Its dialog dry-runs it, and shows what it would do. */
export interface Task {
  readonly title: string
  /** What its button says, after "Sign and". */
  readonly verb: string
  readonly about: string
  readonly isDanger?: boolean
  readonly fields?: Readonly<Record<string, TaskField>>
  run(client: Client, given: Given, options: TaskOptions): Promise<Outcome>
  done(outcome: Outcome): string
  /** The entity that it is about. Lists show the others. */
  readonly subject?: bigint
  /** Where the page goes once it is done. */
  readonly next?: string
}

/** What was typed into a task's fields. Each reading throws `BadInput` with what to give instead. */
export class Given {
  constructor(
    private readonly task: Task,
    private readonly texts: Readonly<Record<string, string>>,
    private readonly token: Token | undefined,
  ) {}

  text(name: string): string {
    return this.texts[name]?.trim() ?? ''
  }

  isYes(name: string): boolean {
    return this.text(name) === 'yes'
  }

  whole(name: string): bigint {
    const digits = this.text(name).replace(/,(?=\d{3}(,|$))/g, '')
    return /^\d+$/.test(digits) ? BigInt(digits) : this.refuse(name, 'a whole number')
  }

  address(name: string): string {
    try {
      return plainAddress(this.text(name))
    } catch {
      return this.refuse(name, "an account's address")
    }
  }

  /** Where there is no token, there is nothing to pay. */
  amount(name: string): bigint {
    try {
      return this.token?.parse(this.text(name)) ?? 0n
    } catch {
      return this.refuse(name, 'an amount such as 0.5')
    }
  }

  private refuse(name: string, wanted: string): never {
    throw new BadInput(`“${this.task.fields?.[name]?.label}” takes ${wanted}.`)
  }
}

export const yesOrNo = (label: string, isYes: boolean): TaskField => ({
  label,
  initial: isYes ? 'yes' : 'no',
  choices: [
    ['yes', 'Yes'],
    ['no', 'No'],
  ],
})

export const ADDRESS = { address: { label: 'Address' } }

/** Only what was changed is sent, so that a colleague's change of another setting stays. */
export function changedIn<Name extends string, Value>(
  before: Readonly<Record<Name, Value>>,
  read: (name: Name) => Value,
  names: readonly Name[],
): Partial<Record<Name, Value>> {
  const changes = names
    .map((name) => [name, read(name)] as const)
    .filter(([name, value]) => value !== before[name])
  return Object.fromEntries(changes) as Partial<Record<Name, Value>>
}

export const namesIn = <Name extends string>(labels: Readonly<Record<Name, string>>): Name[] =>
  Object.keys(labels) as Name[]
