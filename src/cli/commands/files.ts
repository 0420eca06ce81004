import type { Command } from 'commander'
import { bulkAccessOf } from '../../client/bulk.js'
import type { Client } from '../../client/client.js'
import { FormatError, invalid } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import type { StoredFile } from '../../files/store.js'
import { fileFault, type FileDescription } from '../../model/file-values.js'
import { reading } from '../directory.js'
import { putFile, storeOf } from '../file-store.js'
import { UsageError, wholeNumber, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson } from '../output.js'
import { saveFile } from '../save-file.js'

/** A file that was put this recently may be about to get its entity. */
const GRACE = 86_400_000

async function getFile(
  client: Client,
  id: bigint,
  property: string,
  flags: SharedFlags & { out: string },
): Promise<void> {
  const file: unknown = (await client.entity(id))?.values[property]
  if (fileFault(file))
    throw invalid('InvalidValue', 'files get', printable(`entity ${id} has no file in ${property}`))
  const stream = await client.with({ files: await storeOf(flags) }).files.stream(file as FileDescription)
  await saveFile(flags.out, stream as unknown as AsyncIterable<Uint8Array>)
}

async function checkFiles(client: Client, flags: SharedFlags): Promise<void> {
  const { examineMentioned } = await import('../../backup/files.js')
  const { sound, faults } = await examineMentioned(await bulkAccessOf(client).reader(), await storeOf(flags))
  if (flags.json) await printJson({ sound, faults })
  else for (const line of [...faults, `${count(sound, 'file')} sound`]) await print(line)
  if (faults.length > 0)
    throw new FormatError('Damaged', `${count(faults.length, 'value')} cannot be served`, {
      place: 'files check',
    })
}

async function pruneFiles(client: Client, flags: SharedFlags & { yes?: boolean }): Promise<void> {
  const { json, dryRun = false } = flags
  const [{ mentionsIn }, store] = await Promise.all([import('../../backup/files.js'), storeOf(flags)])
  const stored: StoredFile[] = []
  for await (const file of store.list()) stored.push(file)
  // A fork can bring back what the best block has dropped.
  const mentioned = new Set<string>()
  for (const at of ['finalized', 'best'] as const)
    for await (const { sha256 } of mentionsIn(await bulkAccessOf(client).reader({ at })))
      mentioned.add(sha256)

  const isOld = (file: StoredFile | undefined): boolean =>
    Date.now() - (file?.putAt.getTime() ?? Infinity) > GRACE
  const unused = stored.filter((file) => isOld(file) && !mentioned.has(file.sha256))
  if (unused.length > 0 && !flags.yes && !stored.some(({ sha256 }) => mentioned.has(sha256)))
    throw invalid(
      'InvalidValue',
      'files prune',
      "the directory names none of the store's files, so it may be another's store; if it is not, add --yes",
    )
  const removed: StoredFile[] = []
  for (const file of unused) {
    // It may have been put again while the directory was read.
    if (!isOld(await store.stat(file.sha256))) continue
    if (!dryRun) await store.delete(file.sha256)
    removed.push(file)
  }
  const bytes = removed.reduce((sum, file) => sum + file.bytes, 0)
  if (json) return printJson({ dryRun, removed: removed.map(({ sha256 }) => sha256), bytes })
  await print(
    `${dryRun ? 'It would remove' : 'Removed'} ${count(removed.length, 'file')}, of ${count(bytes, 'byte')}`,
  )
}

export function addFilesCommand(program: Command): void {
  const files = withExamples(
    program.command('files').description('store, fetch, check and prune the bytes of files'),
    'cdir files get 7 cover --out cover.jpg',
    'cdir files check',
    'cdir files prune --url ws://127.0.0.1:9944 --store s3://blog/uploads',
  )
  files
    .command('put')
    .description('store a file, and print its description')
    .argument('<file>')
    .option('--type <type>', 'its media type (default: by the ending of its name)')
    .action(async (path: string, _, command: Command) =>
      printJson(await putFile(path, command.optsWithGlobals())),
    )
  files
    .command('get')
    .description("save the file in an entity's property, checked against its hash")
    .argument('<id>', 'an entity id', wholeNumber)
    .argument('<property>')
    .requiredOption('--out <file>', 'where to write it')
    .action((id: bigint, property: string, _, command: Command) => {
      const flags = command.optsWithGlobals<SharedFlags & { out: string }>()
      return reading(flags, (client) => getFile(client, id, property, flags))
    })
  files
    .command('check')
    .description('find the files that entities name, and that are missing or damaged')
    .action((_, command: Command) =>
      reading(command.optsWithGlobals(), (client) => checkFiles(client, command.optsWithGlobals())),
    )
  files
    .command('prune')
    .description('remove the files that no entity names, and that nobody has put for a day')
    .option('--yes', 'also if that is all of them')
    .action((_, command: Command) => {
      const flags = command.optsWithGlobals<SharedFlags>()
      if (flags.url !== undefined && flags.store === undefined)
        throw new UsageError(
          "the default store may hold the local chain's files, so with --url name one with --store",
        )
      return reading(flags, (client) => pruneFiles(client, flags))
    })
}
