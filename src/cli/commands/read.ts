import { text as readAll } from 'node:stream/consumers'
import type { Command } from 'commander'
import type { Client } from '../../client/client.js'
import { describeHolder } from '../../client/personae.js'
import type { Page } from '../../client/read/query/page.js'
import { invalid } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { printable, toJsonText } from '../../errors/wording.js'
import { explainHex } from '../../local/explain-hex.js'
import { describeProperty, type ClassInfo } from '../../model/definitions.js'
import type { AnyValue, Depth, Entity } from '../../model/infer.js'
import { isDate, jsonOf } from '../../model/json-values.js'
import { QUERY_LIMITS } from '../../query/plan.js'
import type { Include } from '../../query/types.js'
import { parseOrder, parseWhere, WHERE_HELP } from '../conditions.js'
import { reading } from '../directory.js'
import { repeated, smallNumber, wholeNumber, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson, Table, write } from '../output.js'

const ROWS_PER_PAGE = 250

type ReadFlags = SharedFlags & { depth?: Depth; limit?: number; where?: string[]; orderBy?: string[] }

/** A followed reference shows as its target's unique value, or its first text. */
function display(value: AnyValue, classes: readonly ClassInfo[], isReference: boolean): string {
  if (isList(value)) return `[${value.map((element) => display(element, classes, isReference)).join(', ')}]`
  if (isDate(value)) return value.toISOString()
  if (isRecord(value) && !isReference) return JSON.stringify(value)
  if (!isRecord(value)) return value === null ? '' : `${isReference ? '#' : ''}${String(value)}`
  const { id, className, values } = value as Entity
  const texts =
    classes
      .find(({ name }) => name === className)
      ?.properties.filter(({ type, name }) => type === 'text' && typeof values[name] === 'string') ?? []
  const label = texts.find(({ unique }) => unique) ?? texts[0]
  return label ? String(values[label.name]) : `#${id}`
}

function cellsOf(
  { className, values, invalid: unfit }: Entity,
  classes: readonly ClassInfo[],
): [string, string][] {
  const properties = classes.find(({ name }) => name === className)?.properties ?? []
  return properties.map(({ name, references }) => [
    name,
    unfit && Object.hasOwn(unfit, name)
      ? `(invalid: ${toJsonText(jsonOf(unfit[name]), undefined, 0)})`
      : display(Object.hasOwn(values, name) ? (values[name] ?? null) : null, classes, references !== null),
  ])
}

const asJson = (entity: Entity): string => toJsonText(entity, undefined, 0)

function includeFor(classes: readonly ClassInfo[], className: string | null, depth: number): Include {
  const properties = depth > 0 ? (classes.find(({ name }) => name === className)?.properties ?? []) : []
  const links = properties.filter(({ references }) => references !== null)
  return Object.fromEntries(
    links.map(({ name, references }) => [
      name,
      depth > 1 ? { include: includeFor(classes, references, depth - 1) } : true,
    ]),
  )
}

async function* queried(
  client: Client,
  classes: readonly ClassInfo[],
  className: string,
  depth: number,
  flags: ReadFlags,
): AsyncGenerator<Entity> {
  const query = {
    where: parseWhere(classes, className, flags.where ?? []),
    orderBy: parseOrder(
      flags.orderBy ?? [],
      classes.find(({ name }) => name === className)?.properties ?? [],
    ),
    include: includeFor(classes, className, Math.min(depth, QUERY_LIMITS.nesting)),
    // One more than is shown, or the listing would ask for another page before it stops.
    limit: Math.min((flags.limit ?? Infinity) + 1, QUERY_LIMITS.limit),
  }
  let page: Page | undefined
  do {
    page = await client.query(className, { ...query, after: page?.next, at: page?.block })
    yield* page.items
  } while (page.next)
}

function runList(className: string, flags: ReadFlags): Promise<void> {
  return reading(flags, async (client) => {
    const classes = await client.classes()
    const table = new Table([
      'id',
      ...(classes.find(({ name }) => name === className)?.properties.map(({ name }) => name) ?? []),
    ])
    const page: Entity[] = []
    let listed = 0
    const flush = (): Promise<void> => {
      const entities = page.splice(0)
      if (!flags.json)
        return table.print(
          entities.map((entity) => [entity.id, ...cellsOf(entity, classes).map(([, text]) => text)]),
        )
      return write(
        entities
          .map((entity, index) => `${listed - entities.length + index === 0 ? '[' : ','}\n${asJson(entity)}`)
          .join(''),
      )
    }
    const depth = flags.depth ?? (flags.json ? 0 : 1)
    const isQuery = flags.where ?? flags.orderBy
    for await (const entity of isQuery
      ? queried(client, classes, className, depth, flags)
      : client.list(className, { depth })) {
      if (listed === flags.limit) break
      listed++
      if (page.push(entity) === ROWS_PER_PAGE) await flush()
    }
    await flush()
    if (flags.json) await print(listed === 0 ? '[]' : '\n]')
  })
}

function runGet(id: bigint, flags: ReadFlags): Promise<void> {
  return reading(flags, async (client) => {
    const entity = await client.entity(id, { depth: flags.depth })
    if (!entity) throw invalid('EntityNotFound', 'get', `there is no entity ${id}`)
    if (flags.json) return print(asJson(entity))
    const states = [entity.frozen && 'frozen', !entity.referenceable && 'not referenceable'].filter(Boolean)
    await print(
      printable(
        [
          `${entity.className} ${id}`,
          `controlled by ${describeHolder(entity.controller)}`,
          `schemas [${entity.schemas.join(', ')}]`,
          ...states,
        ].join(', '),
      ),
    )
    const cells = cellsOf(entity, await client.classes()).map((pair) => pair.map(printable))
    const width = Math.max(0, ...cells.map(([name = '']) => name.length))
    for (const [name = '', text] of cells) await print(`  ${name.padEnd(width)}  ${text}`.trimEnd())
  })
}

function* classLines({
  id,
  name,
  entityCount,
  permissions,
  properties,
  schemas,
}: ClassInfo): Generator<string> {
  const traits = [
    permissions.anyMember && 'open to members',
    permissions.creationBlocked && 'creation blocked',
    permissions.valuesLocked && 'values locked',
    permissions.maintainers.length > 0 && `maintained by groups ${permissions.maintainers.join(', ')}`,
  ]
  yield [`${name} (class ${id})`, `${entityCount} stored`, ...traits.filter(Boolean)].join(', ')
  const width = Math.max(0, ...properties.map((property) => property.name.length))
  for (const property of properties) yield `  ${property.name.padEnd(width)}  ${describeProperty(property)}`
  for (const schema of schemas.length > 1 || !schemas[0]?.active ? schemas : [])
    yield `  schema ${schema.id}${schema.active ? '' : ' (inactive)'}: ${schema.properties.join(', ')}`
}

export function addReadCommands(program: Command): void {
  const flagsOf = (command: Command): ReadFlags => command.optsWithGlobals()
  const depth = ['--depth <n>', 'how many references deep to follow', smallNumber] as const
  program
    .command('classes')
    .description('show the classes, with their properties and schemas')
    .action((_, command: Command) =>
      reading(flagsOf(command), async (client) => {
        const classes = await client.classes()
        await (flagsOf(command).json
          ? printJson(classes)
          : write(
              classes
                .flatMap((info) => [...classLines(info)])
                .map((line) => `${printable(line)}\n`)
                .join(''),
            ))
      }),
    )
  const list = program
    .command('list')
    .description('show the entities of a class')
    .argument('<class>')
    .option(...depth)
    .option('--limit <n>', 'at most this many', smallNumber)
    .option('--where <condition>', WHERE_HELP, repeated)
    .option('--order-by <property>', 'such as title or views:desc (repeatable)', repeated)
  withExamples(
    list,
    'cdir list Video --limit 20',
    'cdir list Video --json',
    "cdir list Video --where 'views>=10' --order-by views:desc",
  ).action((className: string, _, command: Command) => runList(className, flagsOf(command)))
  const get = program
    .command('get')
    .description('show one entity')
    .argument('<id>', 'an entity id', wholeNumber)
    .option(...depth)
  withExamples(get, 'cdir get 7 --depth 2 --json').action((id: bigint, _, command: Command) =>
    runGet(id, flagsOf(command)),
  )
  program
    .command('groups')
    .description('show the curator groups')
    .action((_, command: Command) =>
      reading(flagsOf(command), async (client) => {
        const groups = await client.groups()
        await (flagsOf(command).json
          ? printJson(groups)
          : new Table(['id', 'name', 'active', 'curators']).print(
              groups.map(({ id, name, active, curators }) => [id, name ?? '', active, curators.join(', ')]),
            ))
      }),
    )
  program
    .command('limits')
    .description('show the rule set and the general limits')
    .action((_, command: Command) =>
      reading(flagsOf(command), async (client) => {
        const limits = { rules: await client.rules(), ...(await client.limits()) }
        await (flagsOf(command).json
          ? printJson(limits)
          : new Table(['setting', 'value']).print(Object.entries(limits)))
      }),
    )
  const decode = program
    .command('decode')
    .description('explain the hex of a call or an extrinsic')
    .argument('<hex>', 'or - for standard input')
  withExamples(decode, 'cdir decode 0x0e010000000000000002').action(
    async (hex: string, _, command: Command) =>
      printJson(explainHex(hex === '-' ? await readAll(process.stdin) : hex, flagsOf(command).rules)),
  )
}
