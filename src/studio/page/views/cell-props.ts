import type { Controller, Persona } from 'content-directory-sdk'
import type { Cell } from '../cells.js'
import type { Property } from '../wording.js'

export interface CellProps {
  readonly property: Property
  /** Whose the entity is, or will be. */
  readonly owner?: Controller | Persona | undefined
  readonly cell: Cell
  readonly label: string
  readonly describedBy?: string
  readonly isInvalid?: boolean
  /** A filter looks at what is stored, and takes one line. */
  readonly isFilter?: boolean
  readonly onChange: (cell: Cell) => void
}
