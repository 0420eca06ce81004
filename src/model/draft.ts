import { recogniseAcrossBuilds } from '../errors/across-builds.js'

/** Stands for an entity whose id is not known yet. A receipt tells its id. */
export class Draft<Class extends string = string> {
  static {
    recogniseAcrossBuilds(this, 'Draft')
  }

  // Keeps look-alike objects out, at compile time.
  declare private readonly isDraft: true

  constructor(
    readonly className: Class,
    readonly label?: string,
  ) {}
}

/**
 * A handle for an entity that a batch will create. Use it as a reference anywhere in that batch.
 * The label appears in messages and survives `toJSON`.
 *
 * @example
 * const bob = draft('Person')
 * const receipt = await client.batch().create(bob, { firstName: 'Bob', bestFriend: bob }).submit()
 * receipt.id(bob)
 */
export function draft<const Class extends string>(className: Class, label?: string): Draft<Class> {
  return new Draft(className, label)
}

/** The keys under which a reference describes its target by values. */
export const isReferenceForm = (key: unknown): key is 'new' | 'existing' | 'existingOrNew' =>
  key === 'new' || key === 'existing' || key === 'existingOrNew'

/** The form of a reference that describes its target by values, if it is one. `onCreate` may stand beside `existingOrNew`. */
export function referenceFormOf(value: object): 'new' | 'existing' | 'existingOrNew' | undefined {
  const [form, ...others] = Object.keys(value).filter(
    (key) => key !== 'onCreate' || !('existingOrNew' in value),
  )
  return isReferenceForm(form) && others.length === 0 ? form : undefined
}
