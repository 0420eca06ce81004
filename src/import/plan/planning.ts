import type { DirectoryReader, Persona } from '../../client/bulk.js'
import { present } from '../../errors/guards.js'
import type { Catalog } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { EditedValues } from './edited-values.js'
import type { Inventory } from './inventory.js'
import type { ItemPlan } from './item-plan.js'
import type { Item } from './items.js'

export const ON_EXISTING = ['fail', 'skip', 'update'] as const
export type OnExisting = (typeof ON_EXISTING)[number]

/** The most that one batch holds. */
export interface Capacity {
  readonly operations: number
  readonly bytes: number
}

/** What the steps that compare the input with the directory share. */
export interface Planning {
  readonly catalog: Catalog
  readonly inventory: Inventory
  readonly itemPlan: ItemPlan
  readonly edited: EditedValues
  readonly persona: Persona
  readonly address: string
  readonly onExisting: OnExisting
  readonly capacity: Capacity
  /** What an export of this directory says of its origin. */
  readonly directory: string
  /** The entity that an earlier import made of the row with this name. */
  recalled(classId: bigint, name: string): bigint | undefined
  /** Adds to the result's notes, once. */
  note(text: string): void
  /** Makes every later look one of this block or a later one. */
  notBefore(height: number): void
  /** A fresh look at the final directory. One for each page keeps memory flat, and outlasts a node's pruning. */
  reader(): Promise<DirectoryReader>
  readerAt(height: number): Promise<DirectoryReader>
  /** A look at the best block, for a batch that is about to be sent. */
  latest(): Promise<DirectoryReader>
}

export const propertyOf = ({ catalog }: Planning, { classId }: Item, propertyId: number): PropertyInfo =>
  present(catalog.withId(classId)?.properties[propertyId], 'a property')
