import { openSync } from 'node:fs'
import type * as z from 'zod'
import { invalid, ValidationError } from '../errors/errors.js'
import { formatPath, messageOf, printable } from '../errors/wording.js'
import { detectEncoding, textOf } from '../formats/decode-text.js'
import { OpenFile } from '../formats/open-file.js'
import { parseJson } from '../formats/parse-json.js'
import { BadValue } from '../formats/unreadable.js'

export function checkShape<T>(place: string, schema: z.ZodType<T>, json: unknown): T {
  if (json instanceof BadValue) throw invalid(json.fault.code, printable(place), json.fault.message)
  const { data, error } = schema.safeParse(json)
  if (!error) return data
  throw new ValidationError(
    error.issues.map(({ path, message }) => ({
      code: 'InvalidModel',
      place: printable([place, formatPath(path)].filter(Boolean).join(', ')),
      message: printable(message),
    })),
  )
}

export function readJsonFile(path: string): unknown {
  let file: OpenFile | undefined
  try {
    file = new OpenFile(openSync(path, 'r'))
    return parseJson(
      [
        ...textOf(
          file,
          detectEncoding(file, undefined, () => {}),
        ),
      ].join(''),
    )
  } catch (error) {
    throw invalid('CannotRead', printable(path), printable(messageOf(error)))
  } finally {
    file?.close()
  }
}
