import { FIXED_LIMITS } from '../../codec/rules.js'
import { literal } from '../../model-files/generate.js'
import { isTermField } from '../read/blog-terms.js'
import { ColumnStats } from './column-stats.js'
import { TEXT } from './guess-column.js'
import type { GuessedClass } from './guessed.js'
import { capitalised, freeName, singular } from './names.js'
import { emptyTable } from './scan-tables.js'

function termClass(name: string, from: string): GuessedClass {
  const column = new ColumnStats(',')
  const property = { name: 'name', header: 'name', path: 'name', type: TEXT, isVector: false, isUnique: true }
  return {
    name,
    table: { ...emptyTable(from, name), columns: new Map([['name', column]]) },
    properties: [{ ...property, column, settings: {}, reasons: ['as the posts write it'], remarks: [] }],
    leftOut: [],
  }
}

/** Makes classes of the authors, tags and the like that posts name in their front matter. */
export function addTermClasses(classes: GuessedClass[]): void {
  const added = new Map<string, GuessedClass>()
  for (const { table, properties } of classes.filter((each) => each.table.hasFrontMatter)) {
    for (const [index, property] of properties.entries()) {
      const { name, header, type, column } = property
      const { shapes, values, longestList } = column
      const areNames =
        values && shapes.structure + shapes.flag === 0 && longestList <= FIXED_LIMITS.vectorLength
      if (!isTermField(header) || type.startsWith('ref') || !areNames) continue
      const wanted = capitalised(singular(name))
      const target =
        added.get(wanted) ?? termClass(freeName(wanted, [...classes, ...added.values()]), table.name)
      added.set(wanted, target)
      const names = target.table.columns.get('name')
      for (const value of values) if (!names?.values?.has(value)) names?.add(value, 1)
      target.table.rows = names?.filled.count ?? 0
      properties[index] = {
        ...property,
        type: `ref(${literal(target.name)})`,
        isVector: shapes.list > 0,
        path: `${name}.name`,
        createMissing: true,
        settings: {},
        reasons: [`each name becomes an entity of ${target.name}`],
        remarks: [],
      }
    }
  }
  classes.push(...added.values())
}
