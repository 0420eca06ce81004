import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Command } from 'commander'
import { speedUpHashing } from '../../codec/wasm-blake2b.js'
import { FormatError } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import { DEFAULT_DATA, type SharedFlags, UsageError, withExamples } from '../flags.js'
import { print, printJson } from '../output.js'

type Verdict = { part: string; records: number } | { part: string; error: string }

async function runVerify({ url, data = DEFAULT_DATA, json }: SharedFlags): Promise<void> {
  if (url !== undefined) throw new UsageError('verify checks a data folder, so it takes --data and not --url')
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

export function addVerifyCommand(program: Command): void {
  const verify = program
    .command('verify')
    .description("check every record of a data folder's chain and import journals")
    .action((_, command: Command) => runVerify(command.optsWithGlobals<SharedFlags>()))
  withExamples(verify, 'cdir verify', 'cdir verify --data backups/monday')
}
