const MOST_KEPT = 20_000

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

  /** Unlike "Reed, Ann" or "Quay Press, Inc.". */
  get holdsFullNames(): boolean {
    return (
      this.following.length > 2 &&
      this.following.filter((element) => /^\p{Lu}\S* .*\p{Lu}/u.test(element)).length >=
        0.85 * this.following.length
    )
  }

  add(cell: string): void {
    const parts = cell.split(this.separator)
    const elements = parts.map((part) => part.trim())
    if (this.leading.size < MOST_KEPT) this.leading.add(elements[0] ?? '')
    this.isExact &&= !elements.includes('') && !cell.startsWith('[') && cell === cell.trim()
    for (const element of elements) this.longestElement = Math.max(this.longestElement, element.length)
    if (parts.length === 1) return
    this.cells++
    this.example ||= cell
    this.longest = Math.max(this.longest, parts.length)
    const joints = [this.separator, `${this.separator} `, ` ${this.separator} `]
    const joint = joints.findIndex((each) => elements.join(each) === cell)
    this.isSpaced ??= joint === 2
    this.isExact &&= joint >= 0 && this.isSpaced === (joint === 2)
    if (this.following.length < MOST_KEPT) this.following.push(...elements.slice(1, 100))
  }
}
