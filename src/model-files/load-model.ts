import { statSync } from 'node:fs'
import { extname } from 'node:path'
import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable } from '../errors/wording.js'
import type { ClassDefinition } from '../model/definitions.js'
import { modelOf, type Model } from '../model/model.js'
import { classesFromFolder } from './joystream-folder.js'
import { classesFromJson } from './json-model.js'
import { loadModule } from './load-module.js'
import { readJsonFile } from './read-json-file.js'

async function classesFromModule(path: string): Promise<readonly ClassDefinition[]> {
  const exported = await loadModule(path, 'InvalidModel')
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
