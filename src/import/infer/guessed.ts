import type { ColumnSurvey } from './column-survey.js'
import type { Guess } from './guess-column.js'
import type { TableSurvey } from './survey-tables.js'

export interface GuessedProperty extends Guess {
  readonly name: string
  readonly header: string
  readonly column: ColumnSurvey
  /** What its header maps to. */
  readonly path: string
  /** The vector that takes what it cannot hold. */
  readonly rest?: string | undefined
  /** The object that its header is a path into, whose other keys are left out. */
  readonly within?: string | undefined
  isUnique: boolean
}

export interface GuessedClass {
  readonly name: string
  readonly table: TableSurvey
  readonly properties: GuessedProperty[]
  /** The headers for which the class has no room. */
  readonly leftOut: readonly string[]
}
