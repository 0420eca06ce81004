import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** A user's files, which change between imports, and the directory that they describe. */
export class Catalogue {
  folder = mkdtempSync(join(tmpdir(), 'cdir-simulation-'))
  serial = 0
  tags = []
  files = []

  constructor(dice) {
    this.dice = dice
    /** None, a property, or a column that is no property. */
    this.key = dice.pick([undefined, undefined, 'code', 'ref'])
    this.addTag()
    this.addFile()
  }

  addTag() {
    this.tags.push({ name: `tag ${this.serial++}`, note: this.dice.pick(['', 'noted']) })
  }

  newRow(mayRepeat) {
    const { dice } = this
    const ref = `r${this.serial++}`
    // Equal rows, in one file or in several, are each an entity.
    if (mayRepeat && this.key !== 'code' && dice.chance(0.3))
      return { ref, code: 'same', text: 'same', tag: '', url: '' }
    return {
      ref,
      code: ref,
      text: 'new',
      tag: dice.chance(0.5) ? dice.pick(this.tags).name : '',
      url: dice.chance(0.3) ? `${ref}.mp4` : '',
    }
  }

  addFile() {
    const rows = Array.from({ length: this.dice.between(3, 4) }, (_, place) => this.newRow(place > 2))
    this.files.push({ name: `${this.serial++}.csv`, rows })
  }

  /** Gives, for an edit that nothing identifies, the way to take it back. */
  change() {
    const { dice } = this
    const file = dice.pick(this.files)
    const row = dice.pick(file.rows.filter(({ code }) => code !== 'same'))
    const kind = dice.pick(['append', 'addFile', 'addTag', 'editTag', 'edit', 'edit', 'rename', 'reorder'])
    this.save()
    if (kind === 'append') file.rows.push(this.newRow(true))
    else if (kind === 'editTag') dice.pick(this.tags).note = `note ${this.serial++}`
    else if (kind === 'reorder') file.rows.reverse()
    else if (kind === 'rename')
      renameSync(join(this.folder, file.name), join(this.folder, (file.name = `${this.serial++}.csv`)))
    else if (kind !== 'edit') this[kind]()
    else {
      const { text } = row
      row.text = `edit ${this.serial++}`
      if (!this.key) return { kind, undo: () => (row.text = text) }
    }
    return { kind }
  }

  save() {
    const write = (name, header, rows) =>
      writeFileSync(
        join(this.folder, name),
        [header, ...rows.map((row) => Object.values(row).join()), ''].join('\n'),
      )
    write('tags.csv', 'name,note', this.tags)
    for (const { name, rows } of this.files) write(name, 'ref,code,text,tag,media.url', rows)
  }

  /** Some or all of the files, in any order. */
  sources(isWhole) {
    const { dice, key } = this
    const lines = this.files
      .filter(() => isWhole || dice.chance(0.7))
      .map(({ name }) => ({ path: join(this.folder, name), className: 'Line', key, ignoreColumns: ['ref'] }))
    const all = [join(this.folder, 'tags.csv'), ...lines]
    this.save()
    return dice.chance(0.5) ? all.reverse() : all
  }

  expected() {
    const rows = this.files.flatMap((file) => file.rows)
    return [
      ...this.tags.map(({ name, note }) => `Tag ${name},${note}`),
      ...rows.map(({ code, text, tag, url }) => `Line ${[code, text, tag, url].join()}`),
      ...rows.flatMap(({ url }) => (url ? `Media ${url}` : [])),
    ].sort()
  }

  remove() {
    rmSync(this.folder, { recursive: true })
  }
}
