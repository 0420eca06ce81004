import { folderStore } from 'content-directory-sdk/files'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { defineModel, t } from 'content-directory-sdk'
import { exportContent, importContent, loadMapping, loadModel } from 'content-directory-sdk/import'
import { cdir } from './cli.js'
import { collect, deployed, failure } from './clients.js'
import { tempFolder } from './nodes.js'

const permissions = { anyMember: true }

export const catalogue = defineModel({
  Channel: {
    properties: {
      handle: t.text(40).unique(),
      about: t.text(40).optional(),
      trailer: t.ref('Video').optional(),
    },
    permissions,
  },
  Media: { properties: { url: t.text(99), size: t.uint64().optional() }, permissions },
  Video: {
    properties: {
      slug: t.text(40).unique(),
      title: t.text(60).optional(),
      views: t.uint32().optional(),
      offset: t.int64().optional(),
      isPublic: t.bool().optional(),
      tags: t.vec(t.text(10), 5).optional(),
      channel: t.ref('Channel').optional(),
      media: t.ref('Media').optional(),
      related: t.vec(t.ref('Video'), 200).optional(),
    },
    permissions,
  },
  Comment: {
    properties: { text: t.text(5000), video: t.ref('Video').optional(), parent: t.ref('Comment').optional() },
    permissions,
  },
  Feature: { properties: { video: t.ref('Video').unique() }, permissions },
})

/** Writes files into a folder that lasts as long as the test, and gives it. */
export function folderWith(files, folder = tempFolder()) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

export const fileWith = (name, content) => join(folderWith({ [name]: content }), name)

/** An export's notes, and its files by name. */
export async function exportOf(client, options) {
  const { files, notes } = await exportContent(client, options)
  const texts = await Promise.all(files.map(async (file) => [file.name, await text(file.text)]))
  return { notes, files: Object.fromEntries(texts) }
}

/** The last file of an export, or its only one. */
export const exportedText = async (client, options) =>
  Object.values((await exportOf(client, options)).files).at(-1)

/** Each entity's values that are not null. */
export async function stored(client, className) {
  return (await collect(client.list(className))).map(({ values }) =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)),
  )
}

/** Every class's entities with no ids in them, in a fixed order. A reference shows its target's plain values. */
export async function contentOf(client) {
  const classes = await client.classes()
  const entities = new Map()
  for (const { name } of classes)
    for await (const entity of client.list(name)) entities.set(entity.id, entity)
  const describe = ({ className, schemas, values, rawText }, follow) => {
    const { properties } = classes.find(({ name }) => name === className)
    const target = (id) => (follow ? describe(entities.get(id), false) : 'reference')
    const shown = properties.map(({ name, references }) => [
      name,
      references && values[name] != null ? [values[name]].flat().map(target) : values[name],
    ])
    return { className, schemas, rawText, shown }
  }
  return [...entities.values()]
    .map((entity) =>
      JSON.stringify(describe(entity, true), (_, value) => (typeof value === 'bigint' ? `${value}n` : value)),
    )
    .sort()
}

export async function problemsOf(importing) {
  const error = await failure(importing)
  if (!error.problems) throw error
  return error.problems.map(({ file, line, column, message }) =>
    `${[file?.split('/').at(-1), line, column].filter(Boolean).join(':')} ${message.replace(/\S*\/(?=\w+\.\w+, line)/, '')}`.trim(),
  )
}

/** Runs `cdir infer`, and imports the files through what it wrote. */
export async function inferredAndImported(paths, folder = tempFolder()) {
  const { code, stderr } = await cdir(['infer', ...paths, '--out', folder])
  if (code !== 0) throw new Error(stderr)
  const client = (await deployed(await loadModel(join(folder, 'model.ts')))).with({
    files: folderStore(tempFolder()),
  })
  return { client, stderr, ...(await importContent(client, await loadMapping(join(folder, 'mapping.ts')))) }
}
