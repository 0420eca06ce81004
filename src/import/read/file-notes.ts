import { count } from '../../errors/wording.js'
import type { Source } from './sources.js'

const MOST_NOTES = 100

/** Adds notes about files to a list. Like notes about the posts of one folder become one. */
export class FileNotes {
  private readonly alike = new Map<string, { index: number; note: string; others: number }>()
  /** How many notes found no room, and the place of the one that says so. */
  private overflow: { index: number; total: number } | undefined

  constructor(private readonly notes: string[]) {}

  add({ name, folder }: Source, text: string): void {
    const note = `${name} ${text}`
    const sort = folder === undefined ? note : `${folder} ${text.replace(/"(?:[^"\\]|\\.)*"|\d+|s\b/g, '')}`
    const first = this.alike.get(sort)
    if (first) {
      if (folder === undefined) return
      first.others++
      this.notes[first.index] = `${first.note} (and so for ${count(first.others, 'other file')})`
    } else if (this.notes.length < MOST_NOTES) {
      this.alike.set(sort, { index: this.notes.length, note, others: 0 })
      this.notes.push(note)
    } else {
      this.overflow ??= { index: this.notes.length, total: 0 }
      this.overflow.total++
      this.notes[this.overflow.index] =
        `the files have ${count(this.overflow.total, 'more note')}; give fewer files at a time to see them`
    }
  }
}
