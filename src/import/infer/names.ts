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

const MONTH =
  /^(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)$/i
const SERIAL = /^((part|page|batch|v|q)?\d+(t\d+z?)?|(?=.*\d)[\da-f]{8,}|(?=(.*\d){2})\w{16,})$/i

/** A file's name without the ids, dates and numbers that tell one export from the next. */
export function withoutSerials(name: string): string {
  const words = name.replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/gi, '').split(/[^\p{L}\p{M}\p{N}]+/u)
  const kept = words.filter((word) => !SERIAL.test(word) && !MONTH.test(word))
  return kept
    .map((word) => word.replace(/(?<=\p{L}{3})\d+$/u, ''))
    .join(' ')
    .trim()
}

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
