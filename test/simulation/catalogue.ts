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

  /** One row, or two equal ones, which are each an entity. */
  newRows(mayRepeat) {
    const row = this.newRow()
    return mayRepeat && this.key !== 'code' && this.dice.chance(0.3)
      ? [row, { ...row, ref: `${row.ref}b` }].map((each) => ({ ...each, isTwin: true }))
      : [row]
  }

  newRow() {
    const { dice } = this
    const ref = `r${this.serial++}`
    return {
      ref,
      code: ref,
      text: 'new',
      tag: dice.chance(0.5) ? dice.pick(this.tags).name : '',
      url: dice.chance(0.3) ? `${ref}.mp4` : '',
    }
  }

  addFile() {
    const rows = Array.from({ length: this.dice.between(3, 4) }, (_, place) => this.newRows(place > 2)).flat()
    this.files.push({ name: `${this.serial++}.csv`, rows })
  }

  /** Gives, for an edit that nothing identifies, the way to take it back. */
  change() {
    const { dice } = this
    const file = dice.pick(this.files)
    const row = dice.pick(file.rows.filter(({ isTwin }) => !isTwin))
    const kind = dice.pick(['append', 'addFile', 'addTag', 'editTag', 'edit', 'edit', 'rename', 'reorder'])
    this.save()
    if (kind === 'append') file.rows.push(...this.newRows(true))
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
    // An edit is known by the path that held the row, so a new path must be imported first.
    return kind === 'rename' && !this.key ? { kind, mustFinish: true } : { kind }
  }

  /** Changes that move rows between files, or give them another column. Equal rows stay together. */
  rearrange() {
    const { dice, files } = this
    const kind = dice.pick(['join', 'split', 'move', 'widen'])
    const [from, to = { name: `${this.serial++}.csv`, rows: [] }] =
      kind === 'split' ? [dice.pick(files)] : files.toSorted(() => dice.random() - 0.5)
    if (kind === 'widen') {
      from.isWide = true
      for (const row of from.rows) row.size ??= String(row.code.length)
      return { kind }
    }
    const { code } = from.rows.find(({ isTwin }) => !isTwin)
    const moved = from.rows.filter((row) => kind === 'join' || row.code === code)
    if (kind !== 'join' && from.rows.filter(({ isTwin }) => !isTwin).length < 2) return { kind: 'nothing' }
    if (!files.includes(to)) files.push(to)
    to.rows.push(...moved)
    to.isWide ||= from.isWide
    from.rows = from.rows.filter((row) => !moved.includes(row))
    if (from.rows.length === 0) rmSync(join(this.folder, files.splice(files.indexOf(from), 1)[0].name))
    return { kind }
  }

  save() {
    const write = (name, header, rows) =>
      writeFileSync(
        join(this.folder, name),
        [
          header,
          ...rows.map((row) =>
            header
              .split(',')
              .map((column) => row[column.replace('media.', '')])
              .join(),
          ),
          '',
        ].join('\n'),
      )
    write('tags.csv', 'name,note', this.tags)
    for (const { name, rows, isWide } of this.files)
      write(name, `ref,code,text,tag,media.url${isWide ? ',size' : ''}`, rows)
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
      ...rows.map(({ code, text, tag, url, size }) => `Line ${[code, text, tag, url, size].join()}`),
      ...rows.flatMap(({ url }) => (url ? `Media ${url}` : [])),
    ].sort()
  }

  remove() {
    rmSync(this.folder, { recursive: true })
  }
}
