import { strToU8, zipSync } from 'fflate'

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'

/** A cell is text, or `{ number }`, `{ date }`, `{ cents }` (shown with two decimals) or `{ error }` with what a spreadsheet stores. */
function cellXml(cell, place) {
  if (typeof cell === 'string') return `<c r="${place}" t="inlineStr"><is><t>${cell}</t></is></c>`
  const type = cell.error ? ' t="e"' : cell.date ? ' s="1"' : cell.cents ? ' s="2"' : ''
  return `<c r="${place}"${type}><v>${cell.number ?? cell.date ?? cell.cents ?? cell.error}</v></c>`
}

const rowXml = (row, index) =>
  `<row r="${index + 1}">${row.map((cell, column) => cellXml(cell, 'ABCDEFGH'[column] + (index + 1))).join('')}</row>`

export function workbook(sheets, parts = {}) {
  const each = (text) => Object.entries(sheets).map(([name, rows], index) => text(index + 1, name, rows))
  const files = {
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONSHIPS}"><sheets>${each((n, name) => `<sheet name="${name}" sheetId="${n}" r:id="r${n}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="s" Type="${RELATIONSHIPS}/styles" Target="styles.xml"/>${each((n) => `<Relationship Id="r${n}" Type="${RELATIONSHIPS}/worksheet" Target="worksheets/sheet${n}.xml"/>`).join('')}</Relationships>`,
    'xl/styles.xml':
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="2"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      each((n, _, rows) => [
        `xl/worksheets/sheet${n}.xml`,
        `<worksheet><sheetData>${rows.map(rowXml).join('')}</sheetData></worksheet>`,
      ]),
    ),
    ...parts,
  }
  return Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, xml]) => [name, strToU8(xml)]))),
  )
}
