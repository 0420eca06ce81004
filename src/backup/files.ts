import { entityPages, type DirectoryReader } from '../client/bulk.js'
import { lossyString, type Text } from '../codec/bytes.js'
import { printable } from '../errors/wording.js'
import { examine, type Condition } from '../files/examine.js'
import type { FileStore } from '../files/store.js'
import { fileIn } from '../model/file-values.js'
import { elementsIn, plainValue } from '../model/plain-value.js'

/** A file that a value of an entity names. */
export interface Mention {
  readonly sha256: string
  /** `undefined` where the value is no valid description. Its hash still keeps the file from being pruned. */
  readonly bytes: number | undefined
  readonly place: string
}

export async function* mentionsIn(reader: DirectoryReader): AsyncGenerator<Mention> {
  for (const { id: classId, name: className, properties } of (await reader.catalog()).all()) {
    const ofFiles = properties.filter(({ kind }) => kind?.name === 'file')
    for await (const page of ofFiles.length > 0 ? entityPages(reader, classId) : []) {
      for (const [id, { values }] of page) {
        for (const property of ofFiles) {
          const place = printable(`${className} ${id}, ${property.name}`)
          for (const stored of elementsIn(plainValue(reader.rules, property, values.get(property.id)))) {
            const file = fileIn(stored, undefined)
            const hashes = file ? [file.sha256] : (lossyString(stored as Text).match(/[\da-f]{64}/g) ?? [])
            for (const sha256 of hashes) yield { sha256, bytes: file?.bytes, place }
          }
        }
      }
    }
  }
}

/** Examines each file that the directory names once. Gives how many are sound, and what is wrong with the others. */
export async function examineMentioned(
  reader: DirectoryReader,
  store: FileStore,
  to?: FileStore,
): Promise<{ sound: number; faults: string[] }> {
  const conditions = new Map<string, Condition>()
  const faults: string[] = []
  for await (const { sha256, bytes, place } of mentionsIn(reader)) {
    const condition = conditions.get(sha256) ?? (await examine(store, sha256, to))
    conditions.set(sha256, condition)
    if (condition.state !== 'sound') faults.push(`${place}: file ${sha256} is ${condition.state}`)
    else if (bytes !== condition.bytes) faults.push(`${place}: its description of file ${sha256} is wrong`)
  }
  return { sound: [...conditions.values()].filter(({ state }) => state === 'sound').length, faults }
}
