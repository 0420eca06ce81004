import type { Command } from 'commander'
import { wholeNumber, withExamples } from '../flags.js'
import { addressIn, submits } from '../submits.js'

const LIMITS = [
  'operations-per-batch',
  'classes',
  'schemas-per-class',
  'curator-groups',
  'entities-per-controller',
]

const CALLS_ON_ACCOUNTS = [
  ['set-lead', 'setLead', 'appoint the lead, and dismiss the former one'],
  ['hand-over', 'handOver', 'make another account the council'],
  ['add-collator', 'addCollator', 'let an account that has a session key make blocks'],
  ['remove-collator', 'removeCollator', 'stop an account making blocks'],
] as const

export function addCouncilCommand(program: Command): void {
  const council = withExamples(
    program.command('council').description("the council's calls: limits, the lead and collators"),
    'cdir council set-limits --operations-per-batch 2000',
    'cdir council add-collator 5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty',
  )
  const setLimits = council.command('set-limits').description('change the general limits given')
  for (const limit of LIMITS) setLimits.option(`--${limit} <n>`, 'at most', wholeNumber)
  submits(
    setLimits,
    (client, options, limits: Record<string, bigint>) => client.council.setLimits(limits, options),
    'council',
  )
  for (const [name, method, description] of CALLS_ON_ACCOUNTS) {
    const command = council.command(name).description(description).argument('<address>')
    submits(
      command,
      async (client, options, account: string) =>
        client.council[method](await addressIn(command, account), options),
      'council',
    )
  }
}
