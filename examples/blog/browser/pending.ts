import { DispatchError, TransactionError, type Batch, type SignedTransaction } from 'content-directory-sdk'
import type { model } from '../model.js'
import { ask, ownClient } from './account.js'

// On a real network a write takes half a minute to be final. Meanwhile its author sees it, also after a reload.

interface Pending {
  text: string
  path: string
  transaction: SignedTransaction
}

const PREFIX = 'pending '

/** Sends a batch, and goes to the page on which it will appear as soon as a node has it. */
export async function publish(batch: Batch<typeof model>, text: string, path: string): Promise<void> {
  const key = PREFIX + crypto.randomUUID()
  try {
    await batch.submit({
      beforeSend: (transaction) => localStorage.setItem(key, JSON.stringify({ text, path, transaction })),
      onStatus: ({ type }) => {
        if (type === 'ready') location.assign(path)
      },
    })
  } catch (error) {
    // A write that may still apply is followed on its page, since a second try could publish it twice.
    if (error instanceof TransactionError && error.mayApply) location.assign(path)
    else throw error
  }
}

async function follow(key: string, { text, transaction }: Pending, onPublished: () => void): Promise<void> {
  const item = document.createElement('p')
  const mark = document.createElement('b')
  mark.textContent = 'On its way'
  item.append(mark, text)
  document.querySelector('#pending')?.append(item)
  try {
    const { client, signer } = await ownClient()
    // This finds the transaction's outcome, and never writes it twice.
    await client.settle(transaction, { signer })
    const page = new DOMParser().parseFromString(await (await ask(location.href)).text(), 'text/html')
    document.querySelector('#list')?.replaceWith(page.querySelector('#list') ?? '')
    localStorage.removeItem(key)
    item.remove()
    onPublished()
  } catch (error) {
    const hasFailed = error instanceof DispatchError || (error instanceof TransactionError && !error.mayApply)
    const state = hasFailed ? 'Not published' : 'Not confirmed yet, so reload to look again'
    mark.textContent = `${state}: ${(error as Error).message}`
    if (hasFailed) localStorage.removeItem(key)
  }
}

export function showPending(onPublished: () => void): void {
  for (const [key, stored] of Object.entries<string>(localStorage)) {
    const pending: Pending | undefined = key.startsWith(PREFIX) ? JSON.parse(stored) : undefined
    if (pending?.path === location.pathname) void follow(key, pending, onPublished)
  }
}
