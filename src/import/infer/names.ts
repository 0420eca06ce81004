import { loosely } from '../read/loosely.js'

const NAME_BYTES = 48

const wordsIn = (text: string): string[] =>
  text
    .normalize('NFC')
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? []
export const capitalised = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1)
export const camelCase = (text: string): string =>
  wordsIn(text)
    .map((word, index) => (index > 0 ? capitalised(word) : word))
    .join('')

export function singular(word: string): string {
  if (/(ss|us|is|series|species|news)$/i.test(word)) return word
  if (/people$/i.test(word)) return word.replace(/eople$/, 'erson')
  return /[^aeiouv]ies$/.test(word) ? word.replace(/ies$/, 'y') : word.replace(/(?<=ss|x|ch|sh)es$|s$/, '')
}

/** A name that is short enough and differs from the others, even loosely. */
export function freeName(wanted: string, taken: readonly { name: string }[]): string {
  const letters = [...wanted]
  while (Buffer.byteLength(letters.join('')) > NAME_BYTES - 3) letters.pop()
  const numbered = (number: number): string => letters.join('') + (number > 1 ? number : '')
  let number = 1
  while (taken.some(({ name }) => loosely(name) === loosely(numbered(number)))) number++
  return numbered(number)
}
