/** What a spreadsheet would run. Apostrophes count as part of it, so that guarding can be undone exactly. */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/

/** Text as one cell: quoted where it must be, and with an apostrophe before what would run as a formula. */
export function csvCell(text: string): string {
  const safe = FORMULA.test(text) ? `'${text}` : text
  // Semicolons and tabs too: a spreadsheet may split there, and run what follows.
  return safe === '' || /[",;\t\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe
}

export function unguard(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell
}
