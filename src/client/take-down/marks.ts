import type { DirectoryReader } from '../read/directory-reader.js'

/**
 * The id of the take-down that has marked each entity. There are marks only while one is under way.
 * A simulated directory cannot list its own, so `also` names entities that may have one.
 */
export async function readMarks(
  reader: DirectoryReader,
  also: Iterable<bigint> = [],
): Promise<Map<bigint, bigint>> {
  const ids = new Set(also)
  for await (const page of reader.view.keys?.('TakeDownMarks') ?? []) for (const [id] of page) ids.add(id)
  await reader.load([...ids].map((id) => ['TakeDownMarks', [id]]))
  const marks = new Map<bigint, bigint>()
  for (const id of ids) {
    const mark = reader.peek('TakeDownMarks', [id])
    if (mark !== undefined) marks.set(id, mark)
  }
  return marks
}
