import { Unreadable } from '../../formats/unreadable.js'
import { formatOfName } from './sources.js'

const XML_START = String.raw`^\s*(?:<[?!][^>]*>\s*)*`

/** By its content where that is plain, and otherwise by its name. The first that fits names it. */
const OTHER_FORMATS: readonly { name: string; content?: RegExp; ending?: RegExp }[] = [
  { name: 'an RSS feed', content: new RegExp(`${XML_START}<(rss|rdf:RDF)[\\s>]`), ending: /\.rss$/i },
  { name: 'an Atom feed', content: new RegExp(`${XML_START}<feed[\\s>]`), ending: /\.atom$/i },
  { name: 'XML', ending: /\.(xml|opml)$/i },
  { name: 'YAML', ending: /\.ya?ml$/i },
  { name: 'TOML', ending: /\.toml$/i },
  { name: 'SQL', ending: /\.sql$/i },
  { name: 'BibTeX', ending: /\.bib$/i },
  { name: 'iCalendar or vCard', content: /^BEGIN:V(CALENDAR|CARD)\r?\n/ },
]

/** Any text can be read as a table of one column, so a format that is known to be none is refused. */
export function refuseOtherFormats(fileName: string, sample: string): void {
  const start = sample.slice(0, 4096)
  const other = OTHER_FORMATS.find(
    ({ content, ending }) =>
      content?.test(start) || (!formatOfName(fileName) && ending?.test(fileName.replace(/\.gz$/i, ''))),
  )
  if (other)
    throw new Unreadable(
      'NotATable',
      `it is ${other.name}, which the importer does not read; "Importing other formats" in docs/build/recipes.md shows how to import it from code`,
    )
}
