import { Option, type Command } from 'commander'
import { count } from '../../errors/wording.js'
import { reading, writing } from '../directory.js'
import { withExamples, type SharedFlags } from '../flags.js'
import { feeClause, print, printJson, tell, write } from '../output.js'
import { saveFile } from '../save-file.js'

async function runDeploy(path: string, flags: SharedFlags): Promise<void> {
  const { loadModel } = await import('../../model-files/load-model.js')
  const { dryRun = false, json } = flags
  const model = await loadModel(path)
  await writing(
    flags,
    async (client) => {
      const { steps, notes, fee } = await client.deploy({
        dryRun,
        onStep: ({ summary }) => (json ? tell(summary) : void print(summary)),
      })
      for (const note of notes) tell(`note: ${note}`)
      if (json)
        return printJson({
          dryRun,
          fee,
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
