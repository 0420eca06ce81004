import { statSync } from 'node:fs'
import { extname, resolve } from 'node:path'
import { DirectoryError, invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'
import type { ClassDefinition } from '../model/definitions.js'
import { draft } from '../model/draft.js'
import { t } from '../model/field.js'
import { defineModel, modelOf, type Model } from '../model/model.js'
import { classesFromFolder } from './joystream-folder.js'
import { classesFromJson } from './json-model.js'
import { readJsonFile } from './read-json-file.js'

async function classesFromModule(path: string): Promise<readonly ClassDefinition[]> {
  const { createJiti } = await import('jiti')
  const load = (virtualModules?: Record<string, unknown>): Promise<Record<string, unknown>> =>
    createJiti(import.meta.url, {
      fsCache: false,
      moduleCache: false,
      interopDefault: false,
      virtualModules,
    }).import(resolve(path))
  // A model beside no installed copy of the SDK still gets what it takes to define one.
  const exported = await load()
    .catch((error: unknown) =>
      /Cannot find (module|package) 'content-directory-sdk'/.test(messageOf(error))
        ? load({ 'content-directory-sdk': { defineModel, draft, t } })
        : Promise.reject(error),
    )
    .catch((error: unknown) =>
      Promise.reject(
        invalid(
          error instanceof DirectoryError ? error.code : 'InvalidModel',
          printable(path),
          messageOf(error).split('\n').map(printable).join('\n'),
        ),
      ),
    )
  const isModel = (value: unknown): value is Model => isRecord(value) && isList(value.classes)
  const [only, ...others] = Object.values(exported).filter(isModel)
  const model = [exported.default, exported.model, exported, others.length === 0 && only].find(isModel)
  if (model) return model.classes
  throw invalid(
    'InvalidModel',
    printable(path),
    'expected it to export what defineModel returns, as `model` or as its default',
  )
}

/**
 * Reads a model: a TypeScript or JavaScript module (which is run), our JSON, or a folder in Joystream's format.
 *
 * @example await createClient({ backend, signer, model: await loadModel('model.ts') }).deploy()
 */
export async function loadModel(path: string): Promise<Model> {
  const found = statSync(path, { throwIfNoEntry: false })
  if (!found) throw invalid('CannotRead', printable(path), 'there is no such file or folder')
  if (found.isDirectory()) return modelOf(classesFromFolder(path))
  return modelOf(
    /^\.[cm]?[jt]s$/.test(extname(path))
      ? await classesFromModule(path)
      : classesFromJson(path, readJsonFile(path)),
  )
}
