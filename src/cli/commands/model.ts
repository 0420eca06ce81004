import { createInterface } from 'node:readline'
import { Option, type Command } from 'commander'
import { invalid } from '../../errors/errors.js'
import { count } from '../../errors/wording.js'
import { reading, writing } from '../directory.js'
import { withExamples, type SharedFlags } from '../flags.js'
import { feeClause, print, printJson, tell, write } from '../output.js'
import { saveFile } from '../save-file.js'

async function confirm(question: string): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  const answer = await new Promise<string>((resolve) => {
    terminal.on('SIGINT', () => resolve('')).on('close', () => resolve(''))
    terminal.question(`${question} [y/N] `, resolve)
  })
  terminal.close()
  if (!/^y(es)?$/i.test(answer.trim())) throw invalid('Declined', 'deploy', 'nothing was written')
}

async function runDeploy(path: string, flags: SharedFlags & { yes?: boolean }): Promise<void> {
  const { loadModel } = await import('../../model-files/load-model.js')
  const { dryRun = false, json } = flags
  const model = await loadModel(path)
  await writing(
    flags,
    async (client) => {
      const { steps, notes, warnings, affected, fee } = await client.deploy({
        dryRun,
        async onPlan(plan) {
          for (const warning of plan.warnings) tell(`warning: ${warning}`)
          const isAsked = !dryRun && !flags.yes && process.stdin.isTTY
          if (isAsked && plan.affected > 0 && plan.steps.length > 0)
            await confirm(`This affects ${count(plan.affected, 'stored entity', 'stored entities')}. Deploy?`)
        },
        onStep: ({ summary }) => (json ? tell(summary) : void print(summary)),
      })
      for (const note of notes) tell(`note: ${note}`)
      if (json)
        return printJson({
          dryRun,
          fee,
          warnings,
          affected,
          steps: steps.map(({ action, className, summary }) => ({ action, className, summary })),
        })
      for (const { summary } of dryRun ? steps : []) await print(summary)
      await print(
        steps.length === 0
          ? 'The directory already has this model'
          : `${count(steps.length, 'step')} ${dryRun ? 'to take; nothing was written' : 'done'}${feeClause(client.backend, fee, dryRun)}`,
      )
    },
    { model },
  )
}

async function runCodegen(
  flags: SharedFlags & { out?: string; format: 'ts' | 'json' | 'json-schema'; jsonSchema?: string },
): Promise<void> {
  const { generateModel } = await import('../../model-files/generate.js')
  await reading(flags, async (client) => {
    const classes = await client.classes()
    const text = generateModel(classes, {
      format: flags.format ?? (flags.json || flags.out?.endsWith('.json') ? 'json' : 'ts'),
    })
    await (flags.out === undefined ? write(text) : saveFile(flags.out, [text]))
    if (flags.jsonSchema !== undefined)
      await saveFile(flags.jsonSchema, [generateModel(classes, { format: 'json-schema' })])
  })
}

export function addModelCommands(program: Command): void {
  const deploy = program
    .command('deploy')
    .description("add a model's missing classes and schemas, as the lead")
    .argument('<model>', "a TypeScript or JavaScript module, a JSON model, or a folder in Joystream's format")
    .option('-y, --yes', 'do not ask, even if stored entities are affected')
    .action((path: string, _, command: Command) => runDeploy(path, command.optsWithGlobals()))
  withExamples(deploy, 'cdir deploy model.ts --dry-run', 'cdir deploy inputs --rules joystream')

  const codegen = program
    .command('codegen')
    .description("write the directory's classes as a typed model, or as JSON Schema for editors")
    .addOption(
      new Option('--format <name>', '(default: ts, or json for an --out that ends so)').choices([
        'ts',
        'json',
        'json-schema',
      ]),
    )
    .option('-o, --out <file>', '(default: standard output)')
    .option('--json-schema <file>', 'also write JSON Schema for import files')
    .action((_, command: Command) => runCodegen(command.optsWithGlobals()))
  withExamples(codegen, 'cdir codegen --out model.ts --json-schema batch.schema.json')
}
