import { resolve } from 'node:path'
import { DirectoryError, invalid } from '../errors/errors.js'
import { messageOf, printable } from '../errors/wording.js'
import { draft } from '../model/draft.js'
import { t } from '../model/field.js'
import { defineModel } from '../model/model.js'

/** Runs a TypeScript or JavaScript module, and gives its exports. */
export async function loadModule(path: string, code: string): Promise<Record<string, unknown>> {
  const { createJiti } = await import('jiti')
  const load = (virtualModules?: Record<string, unknown>): Promise<Record<string, unknown>> =>
    createJiti(resolve(path), {
      fsCache: false,
      moduleCache: false,
      interopDefault: false,
      virtualModules,
    }).import(resolve(path))
  // A model beside no installed copy of the SDK still gets what it takes to define one.
  return load()
    .catch((error: unknown) =>
      /Cannot find (module|package) 'content-directory-sdk'/.test(messageOf(error))
        ? load({ 'content-directory-sdk': { defineModel, draft, t } })
        : Promise.reject(error),
    )
    .catch((error: unknown) =>
      Promise.reject(
        invalid(
          error instanceof DirectoryError ? error.code : code,
          printable(path),
          messageOf(error).split('\n').map(printable).join('\n'),
        ),
      ),
    )
}
