import type { Command } from 'commander'
import { bulkAccessOf } from '../../client/bulk.js'
import type { Client } from '../../client/client.js'
import { invalid } from '../../errors/errors.js'
import { printable, show } from '../../errors/wording.js'
import type { CellOptions } from '../../import/source-options.js'
import type { KnownClass } from '../../model/catalog.js'
import { draft } from '../../model/draft.js'
import { withCallData } from '../call-data.js'
import { personaOf, writing } from '../directory.js'
import { putFile } from '../file-store.js'
import { type SharedFlags, UsageError, wholeNumber, withCellFlags, withExamples } from '../flags.js'
import { feeClause, print, printJson, tell } from '../output.js'

type EditFlags = SharedFlags & Pick<CellOptions, 'listSeparator' | 'dateFormat' | 'thousands'>

function split(pair: string): [name: string, value: string] {
  const at = pair.indexOf('=')
  if (at < 1) throw new UsageError(`expected name=value, got ${show(pair)}`)
  return [pair.slice(0, at), pair.slice(at + 1)]
}

/** The cell of a file is its path, or paths with `|` for a vector, or else descriptions as JSON. */
async function withFilesPut(
  known: KnownClass,
  cells: readonly [string, string][],
  flags: EditFlags,
): Promise<[string, string][]> {
  const described: [string, string][] = []
  for (const [name, cell] of cells) {
    const property = known.propertyNamed.get(name)
    if (property?.kind?.name !== 'file' || /^($|[[{])/.test(cell)) described.push([name, cell])
    else if (property.maxLength === null) described.push([name, JSON.stringify(await putFile(cell, flags))])
    else
      described.push([
        name,
        JSON.stringify(await Promise.all(cell.split('|').map((path) => putFile(path, flags)))),
      ])
  }
  return described
}

/** Creates an entity of a class, or changes the one with an id. */
async function runEdit(target: string | bigint, pairs: readonly string[], flags: EditFlags): Promise<void> {
  const { json, dryRun = false, listSeparator, dateFormat, thousands } = flags
  const cells = pairs.map(split)
  const { valuesOfCells } = await import('../../import/map/named-cells.js')
  const edit = async (client: Client): Promise<void> => {
    const isNew = typeof target === 'string'
    const className = isNew ? target : (await client.entity(target))?.className
    if (className === undefined) throw invalid('EntityNotFound', 'update', `there is no entity ${target}`)
    const catalog = await (await bulkAccessOf(client).reader()).catalog([className])
    const values = valuesOfCells(
      catalog,
      catalog.named(className),
      await withFilesPut(catalog.named(className), cells, flags),
      { listSeparator, dateFormat, thousands },
      (note) => tell(`note: ${note}`),
    )
    const [batch, created] = [client.batch({ persona: await personaOf(client, flags) }), draft(className)]
    const receipt = await (
      isNew ? batch.create(created, values) : batch.update(className, target, values)
    ).submit({ dryRun })
    const { hash, block, events, fee, warnings } = receipt
    const id = isNew ? receipt.id(created) : target
    for (const warning of warnings) tell(`warning: ${warning}`)
    if (json) return printJson({ dryRun, className, id, events, fee, ...(!dryRun && { hash, block }) })
    const [would, did] = isNew ? ['create', 'Created'] : ['update', 'Updated']
    const name = printable(`${className} ${id}`)
    const outcome =
      events.length === 0
        ? `${name} has these values already`
        : dryRun
          ? `It would ${would} ${name}; nothing was written`
          : `${did} ${name}`
    await print(outcome + feeClause(client.backend, fee, dryRun))
  }
  await writing(flags, edit, { mayCreate: false })
}

export function addEditCommands(program: Command): void {
  const create = program.command('create').description('create an entity').argument('<class>')
  const update = program
    .command('update')
    .description("change some of an entity's values")
    .argument('<id>', 'an entity id', wholeNumber)
  for (const command of [create, update])
    withCellFlags(withCallData(command))
      .argument(
        command === create ? '[name=value...]' : '<name=value...>',
        'as a header and a cell of an imported table; an empty value is null',
      )
      .action((target: string | bigint, pairs: string[]) => runEdit(target, pairs, command.optsWithGlobals()))
  withExamples(create, "cdir create Video slug=dawn title='At dawn' channel.handle=sea 'tags=sun|tide'")
  withExamples(update, 'cdir update 7 seconds=212 summary= cover=./dawn.jpg')
}
