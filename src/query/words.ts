/** Accents of Latin, Greek and Cyrillic, and the optional points of Hebrew and Arabic. Other marks spell vowels. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u05c1\u05c2\u05c7]|[\u064b-\u065f]/g
/** Letters whose stroke Unicode does not take for an accent, and those with two forms. */
const FOLDED: Readonly<Record<string, string>> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ħ: 'h',
  æ: 'ae',
  œ: 'oe',
  ς: 'σ',
  ß: 'ss',
}
const UNSPACED = '\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}'
/** In a script that has no spaces, each character is a word. */
const WORD = new RegExp(`[${UNSPACED}]\\p{M}*|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}])+`, 'gu')

/** A text without its case and accents. */
export function folded(text: string): string {
  if (/^[ -~\n]*$/.test(text)) return text.toLowerCase()
  const plain = text.normalize('NFKD').toUpperCase().toLowerCase().replace(ACCENTS, '')
  return plain.replace(/[øłđħæœςß]/g, (letter) => FOLDED[letter] ?? letter)
}

/** The words of a text, without their case and accents. */
export function wordsOf(text: string): string[] {
  return (/^[ -~\n]*$/.test(text) ? text.toLowerCase().match(/[a-z\d]+/g) : folded(text).match(WORD)) ?? []
}

/** An index entry has a limited size, so a longer word is found only whole. */
export const LONGEST_WORD = 64

export const completes = (word: string, unfinished: string): boolean =>
  word.length > LONGEST_WORD ? word === unfinished : word.startsWith(unfinished)

/** What a search must find as it is typed: its emoji and other symbols, or where it has no words, all of it. */
function literalsOf(text: string): string[] {
  // A variation selector only chooses how a symbol is drawn.
  const plain = text.replace(/\ufe0e|\ufe0f/g, ' ')
  const parts = plain.match(wordsOf(plain).length > 0 ? /\p{So}/gu : /\S+/g) ?? []
  return [...new Set(parts)].filter((part) => wordsOf(part).length === 0)
}

/** What a search for a text looks for. Half an emoji, as typing can leave, is nothing yet. */
export function termsOf(typed: string): { words: string[]; literals: string[] } {
  const text = typed.replace(/\p{Cs}/gu, ' ')
  // A mark with no letter before it is no word.
  return {
    words: wordsOf(text).filter((word) => !/^[\ufe0e\ufe0f]+$/u.test(word)),
    literals: literalsOf(text),
  }
}
