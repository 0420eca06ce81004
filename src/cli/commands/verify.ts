import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Command } from 'commander'
import type { Backend } from '../../backend/backend.js'
import { whileKept } from '../../backup/take-snapshot.js'
import type { PalletRecords } from '../../codec/pallet/storage.js'
import { speedUpHashing } from '../../codec/wasm-blake2b.js'
import { FormatError, invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { count, printable } from '../../errors/wording.js'
import { checkConsistency, type RecordSource } from '../../executor/state/consistency.js'
import { palletItem } from '../../executor/state/raw.js'
import { withBackend } from '../directory.js'
import { DEFAULT_DATA, type SharedFlags, withExamples } from '../flags.js'
import { print, printJson } from '../output.js'

type Verdict = { part: string; records: number } | { part: string; error: string }

/** Checks the directory of a node's final block. */
async function verifyNode(backend: Backend, { timeout, json }: SharedFlags): Promise<void> {
  const view = await backend.view({ timeout, at: 'finalized' })
  const { block, rules } = view
  if (!rules.indexesEntities)
    throw invalid('WrongRules', 'verify', `under ${rules.name} rules the counts can be wrong by themselves`)
  await speedUpHashing()
  async function* source(name: keyof PalletRecords): AsyncGenerator<unknown> {
    const codec = palletItem(rules.wire, name)?.value
    if (!codec) return
    for await (const page of whileKept(view, present(view.raw, "a node's view").records(name)))
      for (const [keys, value] of page) yield [keys, codec.decode(value)]
  }
  const { records, faults, faultCount } = await checkConsistency(source as RecordSource)
  if (json) await printJson({ block, records, faults, faultCount })
  else if (faultCount === 0) await print(`block ${block.number}: ${count(records, 'record')}, all sound`)
  else await print(faults.join('\n'))
  if (faultCount > 0)
    throw new FormatError('Damaged', `its directory has ${count(faultCount, 'fault')}`, {
      place: `block ${block.number}`,
    })
}

async function verifyFolder({ data = DEFAULT_DATA, json }: SharedFlags): Promise<void> {
  const [{ verifyChain }, { hasStore, verifyStore }] = await Promise.all([
    import('../../node/verify-chain.js'),
    import('../../storage/folder-store.js'),
  ])
  await speedUpHashing()
  const imports = join(data, 'imports')
  const journals = existsSync(imports) ? readdirSync(imports).map((name) => join(imports, name)) : []
  const chain = join(data, 'chain')
  const parts = [chain, ...journals].filter(hasStore)
  const place = printable(`data folder ${data}`)
  if (parts.length === 0) throw new FormatError('WrongFormat', 'it holds no chain and no journal', { place })
  const verdicts: Verdict[] = []
  for (const part of parts) {
    const checking = part === chain ? verifyChain(data) : verifyStore(part, `journal ${part}`, () => {})
    const verdict = await checking.then(
      (records): Verdict => ({ part, records }),
      (error: unknown) =>
        error instanceof FormatError && error.code === 'Damaged'
          ? { part, error: error.summary }
          : Promise.reject(error),
    )
    verdicts.push(verdict)
    if (!json)
      await print(
        printable(
          `${part}: ${'error' in verdict ? verdict.error : `${count(verdict.records, 'record')}, all sound`}`,
        ),
      )
  }
  if (json) await printJson(verdicts)
  if (verdicts.some((verdict) => 'error' in verdict))
    throw new FormatError('Damaged', 'it is damaged', { place })
}

function runVerify(flags: SharedFlags): Promise<void> {
  if (flags.url === undefined) return verifyFolder(flags)
  return withBackend(flags, false, (backend) => verifyNode(backend, flags))
}

export function addVerifyCommand(program: Command): void {
  const verify = program
    .command('verify')
    .description("check a directory's counts, indexes and budgets, and every record of a data folder")
    .action((_, command: Command) => runVerify(command.optsWithGlobals<SharedFlags>()))
  withExamples(
    verify,
    'cdir verify',
    'cdir verify --data backups/monday',
    'cdir verify --url ws://127.0.0.1:9944',
  )
}
