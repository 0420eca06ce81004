import { elementIn, partsOf } from '../map/cell-values.js'

const MOST_KEPT = 20_000
export const LONGEST_ELEMENT = 200

/** What a column would be if its cells were lists with one separator. */
export class ListStats {
  /** The cells that have the separator, and the first of them. */
  cells = 0
  example = ''
  longest = 0
  longestElement = 0
  /** Whether joining the elements gives each cell again. */
  isExact = true
  isSpaced: boolean | undefined
  /** Until there are too many to keep. */
  elements: Set<string> | undefined = new Set()
  private readonly leading = new Set<string>()
  private readonly following: string[] = []

  constructor(readonly separator: string) {}

  /** The elements of a list come in any place, unlike the parts of a name or an address. */
  isShuffled(leastElements: number): boolean {
    const again = this.following.filter((element) => this.leading.has(element))
    return (
      new Set(this.following).size > 1 &&
      again.length > 1 &&
      new Set(again).size >= leastElements &&
      again.length * 3 >= this.following.length
    )
  }

  /** Some element that follows a separator begins a cell too. */
  get hasRecurring(): boolean {
    return this.following.some((element) => this.leading.has(element))
  }

  /** Unlike "Reed, Ann" or "Quay Press, Inc.". */
  get holdsFullNames(): boolean {
    return (
      this.following.length > 2 &&
      this.following.filter((element) => /^\p{Lu}\S* .*\p{Lu}/u.test(element)).length >=
        0.85 * this.following.length
    )
  }

  add(cell: string): void {
    // No list has such elements, and keeping those of articles would fill the memory.
    if (this.longestElement > LONGEST_ELEMENT) return
    const parts = partsOf(cell, [this.separator]).map((part) => part.trim())
    const elements = parts.map((part) => elementIn(part, [this.separator]))
    for (const element of elements)
      if (this.elements?.add(element).size === MOST_KEPT) this.elements = undefined
    if (this.leading.size < MOST_KEPT) this.leading.add(elements[0] ?? '')
    this.isExact &&= !elements.includes('') && !cell.startsWith('[') && cell === cell.trim()
    for (const element of elements) this.longestElement = Math.max(this.longestElement, element.length)
    if (parts.length === 1) return
    this.cells++
    this.example ||= cell
    this.longest = Math.max(this.longest, parts.length)
    const joints = [this.separator, `${this.separator} `, ` ${this.separator} `]
    const joint = joints.findIndex((each) => parts.join(each) === cell)
    this.isSpaced ??= joint === 2
    this.isExact &&= joint >= 0 && this.isSpaced === (joint === 2)
    if (this.following.length < MOST_KEPT) this.following.push(...elements.slice(1, 100))
  }
}
