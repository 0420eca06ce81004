import { Option, type Command } from 'commander'
import { join } from 'node:path'
import { KEY_TYPES, type KeyType } from '../backend/signer.js'
import { curator, lead, maintainers, member, type Controller, type Persona } from '../client/personae.js'
import { RULES_NAMES, type RulesName } from '../codec/rules.js'
import { DirectoryError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { parseJson } from '../formats/parse-json.js'
import { BadValue } from '../formats/unreadable.js'
import { INPUT_FORMATS } from '../import/read/input-formats.js'
import { isDevUri } from '../local/dev-signer.js'

/** A mistake in how the command was typed. */
export class UsageError extends DirectoryError {
  constructor(message: string) {
    super('Usage', message)
  }
}

export interface SharedFlags {
  url?: string
  fallbackUrl?: string[]
  data?: string
  store?: string
  rules?: RulesName
  signer?: string
  keystore?: string
  keyType: KeyType
  as?: Persona
  dryRun?: boolean
  /** Only commands that are one transaction have it. */
  callData?: boolean
  json?: boolean
  timeout?: number
}

export const DEFAULT_DATA = '.cdir'

export function wholeNumber(text: string): bigint {
  if (/^\d{1,20}$/.test(text)) return BigInt(text)
  throw new UsageError(`expected a whole number, got ${show(text)}`)
}

export const smallNumber = (text: string): number => Number(wholeNumber(text))

export function yesOrNo(text: string): boolean {
  if (/^(true|yes|false|no)$/.test(text)) return /^[ty]/.test(text)
  throw new UsageError(`expected true or false, got ${show(text)}`)
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text]

function persona(text: string): Persona {
  const [, memberId, groupId, curatorId] =
    /^(?:lead|member:(\d+)|curator:(\d+):(\d+))$/.exec(text) ??
    refuse(text, 'lead, member:ID or curator:GROUP:ID')
  return memberId
    ? member(BigInt(memberId))
    : groupId && curatorId
      ? curator(BigInt(groupId), BigInt(curatorId))
      : lead()
}

export function controller(text: string): Persona | Controller {
  return text === 'maintainers'
    ? maintainers()
    : /^(lead|member:\d+)$/.test(text)
      ? persona(text)
      : refuse(text, 'lead, member:ID or maintainers')
}

function refuse(text: string, forms: string): never {
  throw new UsageError(`expected ${forms}, got ${show(text)}`)
}

function devKey(text: string): string {
  if (isDevUri(text)) return text
  // The text is left out: it may be a secret.
  throw new UsageError(
    '--signer takes development keys only, such as //Bob. Put a secret in CDIR_SURI or in a --keystore file: a command line is visible to other users',
  )
}

export function addSharedFlags(program: Command): Command {
  return program
    .addOption(new Option('--url <url>', 'the node to use, by ws(s):// or http(s)://').conflicts('data'))
    .option('--fallback-url <url>', 'another node of that chain, to fail over to (repeatable)', repeated)
    .option('--data <dir>', `the local chain to use (default: ${DEFAULT_DATA})`)
    .option(
      '--store <where>',
      'the folder or s3://BUCKET/PREFIX that has the files (default: in the data folder)',
    )
    .addOption(new Option('--rules <name>', 'the rule set of a new local chain').choices(RULES_NAMES))
    .option('--signer <key>', 'a development key (default: CDIR_SURI, else //Alice)', devKey)
    .addOption(
      new Option('--keystore <file>', 'a polkadot.js key file, unlocked with CDIR_PASSWORD').conflicts(
        'signer',
      ),
    )
    .addOption(
      new Option('--key-type <type>', 'of --signer or CDIR_SURI').choices(KEY_TYPES).default('sr25519'),
    )
    .option('--as <persona>', "lead, member:ID or curator:GROUP:ID (default: the signer's)", persona)
    .option('--dry-run', 'check and show, and write nothing')
    .option('--json', 'print the result as JSON')
    .option(
      '--timeout <seconds>',
      'for connecting, each read and each transaction',
      (text) => smallNumber(text) * 1000,
    )
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`)
}

export function jsonObject(text: string): Record<string, unknown> {
  const json = parseJson(text)
  if (isRecord(json) && !(json instanceof BadValue)) return json
  throw new UsageError(
    `expected a JSON object${json instanceof BadValue ? `, but this ${json.fault.message}` : ''}`,
  )
}

/** The flags that say how a cell is read. */
export const withCellFlags = (command: Command): Command =>
  command
    .option('--list-separator <text>', "between a vector's elements (repeatable; default: |)", repeated)
    .option('--date-format <format>', 'such as DD/MM/YYYY, or unix or unix-ms')
    .addOption(
      new Option('--thousands <char>', 'settles whether 1,234 or 1.234 is a whole number').choices([
        ',',
        '.',
      ]),
    )

export const formatOption = (): Option =>
  new Option('--format <name>', "(default: told by the file's name and contents)").choices(INPUT_FORMATS)

export const defaultDatabase = ({ data = DEFAULT_DATA }: SharedFlags): string =>
  process.env.DATABASE_URL || join(data, 'mirror')
