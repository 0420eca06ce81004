import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Backend } from '../backend/backend.js'
import { type Client, createClient } from '../client/client.js'
import { describeHolder, type Persona } from '../client/personae.js'
import { FormatError, invalid } from '../errors/errors.js'
import { messageOf } from '../errors/wording.js'
import type { Model } from '../model/model.js'
import { printCallData, type Sender } from './call-data.js'
import { DEFAULT_DATA, type SharedFlags, UsageError } from './flags.js'
import { tell } from './output.js'
import { isSuriBlank, signerOf } from './signer.js'

export async function withBackend<T>(
  flags: SharedFlags,
  mayCreate: boolean,
  use: (backend: Backend) => Promise<T>,
): Promise<T> {
  const { url, fallbackUrl = [], rules, timeout, data = DEFAULT_DATA } = flags
  if (url === undefined && fallbackUrl.length > 0) throw new UsageError('--fallback-url needs --url')
  let damage: FormatError | undefined
  let backend: Backend | undefined
  const onError = (error: unknown): void => {
    if (!(error instanceof FormatError)) return tell(`error: ${messageOf(error)}`)
    damage ??= error
    // Otherwise a write would wait for a block that cannot be stored.
    void backend?.close()
  }
  // Looking at a chain that does not exist yet must not create it, and so fix its rule set.
  const node =
    url === undefined
      ? await (
          await import('../node/node.js')
        ).createNode({
          rules,
          onError,
          data: mayCreate || existsSync(join(data, 'chain')) ? data : undefined,
        })
      : undefined
  try {
    backend = node
      ? await (await import('../node/own-backend.js')).backendOf(node)
      : await (await import('../chain/connect.js')).connect([String(url), ...fallbackUrl], { timeout })
    try {
      const actual = rules && (await backend.view()).rules.name
      if (actual !== rules) throw invalid('WrongRules', '--rules', `the node has ${actual} rules`)
      return await use(backend)
    } finally {
      await backend.close()
    }
  } catch (error) {
    throw damage ?? error
  } finally {
    await node?.close()
  }
}

export function reading(flags: SharedFlags, use: (client: Client) => Promise<void>): Promise<void> {
  return withBackend(flags, false, (backend) => use(createClient({ backend, timeout: flags.timeout })))
}

export async function writing(
  flags: SharedFlags,
  use: (client: Client) => Promise<void>,
  {
    model,
    mayCreate = true,
    sender = 'persona',
  }: { model?: Model; mayCreate?: boolean; sender?: Sender } = {},
): Promise<void> {
  if (flags.callData)
    return withBackend(flags, false, (backend) => printCallData(backend, flags, sender, use))
  const signer = await signerOf(flags)

  return withBackend(flags, mayCreate && !flags.dryRun, async (backend) => {
    if (isSuriBlank(flags) && !(await backend.isDevelopment?.({ timeout: flags.timeout })))
      throw invalid(
        'InvalidSigner',
        'CDIR_SURI',
        'it is empty, and this is no development chain; give it your key, or name a development key with --signer',
      )
    return use(createClient({ backend, model, signer, timeout: flags.timeout }))
  })
}

/** `--as`, or else the lead if the signer is it, or else the signer's only persona. */
export async function personaOf(client: Client, { as }: SharedFlags): Promise<Persona> {
  if (as) return as
  const held = await client.personae()
  const [first] = held
  if (first && (first.type === 'Lead' || held.length === 1)) return first
  if (!first)
    throw invalid(
      'PersonaRequired',
      'signer',
      'the account is not the lead, a member, or a curator of an enabled group',
    )
  throw new UsageError(`the signer is ${held.map(describeHolder).join(' and ')}; choose with --as`)
}
