// Times are shown and typed in the browser's zone.

const MINUTE = 60_000
/** Far enough to either side of a time to meet the offsets before and after a change of the clocks. */
const AROUND = [-36, 36].map((hours) => hours * 60 * MINUTE)

/** As `datetime-local` has it, to the second. */
export function localText(date: Date): string {
  const local = new Date(date)
  local.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate())
  local.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds())
  return local.toJSON()?.slice(0, -5) ?? ''
}

/** As a table shows it, and as a search takes it. */
export const shownTime = (date: Date): string => localText(date).replace('T', ' ')

export function offsetText(date: Date): string {
  const parts = new Intl.DateTimeFormat('en', { timeZoneName: 'longOffset' }).formatToParts(date)
  return parts.find(({ type }) => type === 'timeZoneName')?.value.replace('GMT', 'UTC') ?? ''
}

/** The moments at which the clocks show a time: none where they skip it, and two where they go back. */
export function momentsAt(text: string): Date[] {
  const asUtc = Date.parse(`${text}Z`)
  if (Number.isNaN(asUtc)) return []
  const others = AROUND.map((shift) => asUtc + new Date(asUtc + shift).getTimezoneOffset() * MINUTE)
  const wanted = new Date(asUtc).toJSON().slice(0, -5)
  const moments = [...new Set([Date.parse(text), ...others])]
    .sort((a, b) => a - b)
    .map((time) => new Date(time))
  return moments.filter((moment) => localText(moment) === wanted)
}

/** The first and the last time that begin with a text such as `2021`, `2021-07` or `2021-07-01 12:30`. */
export function spanOf(text: string): { first: string; last: string } | undefined {
  if (!/^\d{4}(-\d\d(-\d\d([ T]\d\d(:\d\d(:\d\d)?)?)?)?)?$/.test(text)) return undefined
  const start = text.replace(' ', 'T')
  const first = start + '0000-01-01T00:00:00'.slice(start.length)
  if (new Date(`${first}Z`).toJSON()?.slice(0, -5) !== first) return undefined
  const days = new Date(Date.UTC(Number(first.slice(0, 4)), Number(start.slice(5, 7) || 12), 0)).getUTCDate()
  return { first, last: start + `0000-12-${days}T23:59:59`.slice(start.length) }
}
