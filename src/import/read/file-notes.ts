import { count } from '../../errors/wording.js'
import type { Source } from './sources.js'

const MOST_NOTES = 100

/** Adds notes about files to a list. Like notes about the posts of one folder become one. */
export class FileNotes {
  private readonly alike = new Map<string, { index: number; note: string; others: number }>()

  constructor(private readonly notes: string[]) {}

  add({ name, folder }: Source, text: string): void {
    const note = `${name} ${text}`
    const sort = folder === undefined ? note : `${folder} ${text.replace(/"(?:[^"\\]|\\.)*"|\d+|s\b/g, '')}`
    const first = this.alike.get(sort)
    if (first && folder !== undefined) {
      first.others++
      this.notes[first.index] = `${first.note} (and so for ${count(first.others, 'other file')})`
    } else if (!first && this.notes.length < MOST_NOTES) {
      this.alike.set(sort, { index: this.notes.length, note, others: 0 })
      this.notes.push(note)
    }
  }
}
