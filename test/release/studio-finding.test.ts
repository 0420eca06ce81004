import { defineModel, t } from 'content-directory-sdk'
import { describe, expect, test } from 'vitest'
import { closeBrowserAfterAll, openStudio } from '../support/browser.js'
import { deployed } from '../support/clients.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'

closeBrowserAfterAll()

const model = defineModel({
  Label: { properties: { name: t.text(20), town: t.text(20).optional() } },
  Disc: {
    properties: {
      title: t.text(20),
      label: t.ref('Label').optional(),
      tracks: t.uint16().optional(),
      price: t.decimal(2).optional(),
      day: t.date().optional(),
      at: t.timestamp().optional(),
      tags: t.vec(t.text(9), 5).optional(),
    },
  },
})
const TITLES = 'tbody td:nth-of-type(1)'

async function shop(flags = [], fillers = 0, options = {}) {
  const node = await testNode()
  const client = await deployed(model, await testBackend(node.url))
  const batch = client.batch()
  batch.create('Disc', {
    title: 'Zebra',
    label: { new: { name: 'Tide' } },
    tracks: 417,
    at: new Date('2021-07-01T10:30:15Z'),
  })
  batch.create('Disc', { title: 'apple', label: { new: { name: 'anchor' } }, price: '12.5' })
  batch.create('Disc', { title: 'Éclair', label: { new: { name: 'Moon' } }, day: '1999-02-28' })
  for (let index = 0; index < fillers; index++) batch.create('Disc', { title: `filler ${index}` })
  await batch.submit()
  const proxy = await faultProxy(node.url)
  return { client, proxy, ...(await openStudio(['--url', proxy.url, ...flags], options)) }
}

describe.each([
  ['on the chain', () => []],
  ['with a mirror', () => ['--mirror', tempFolder()]],
])('%s', (_, flags) => {
  test('a search finds what the table shows, and a sort goes by that', async () => {
    const { openClass, field, press, shows, client } = await shop(flags())
    await openClass('Disc')
    await shows('tbody', '2021-07-01 12:30:15')
    const searches = {
      417: 'Zebra',
      '12.50': 'apple',
      '1999-02': 'Éclair',
      '2021-07-01 12:30': 'Zebra',
      moon: 'Éclair',
      'anch app': 'apple',
    }
    for (const [text, title] of Object.entries(searches)) {
      await field('Search').fill(text)
      await shows(TITLES, new RegExp(`^${title}$`))
    }
    await field('Search').fill('')
    await press('title')
    await shows(TITLES, /^apple,Éclair,Zebra$/)
    await client.create('Disc', { title: 'Late', label: { new: { name: 'Buoy' } } })
    await press('label')
    await shows(TITLES, /^apple,Late,Éclair,Zebra$/)
  })
})

test('with a mirror, a table reads no entity from the chain, and an entity has its history', async () => {
  const { client, proxy, page, openClass, visit, shows, audit } = await shop(['--mirror', tempFolder()], 30)
  await client.update('Disc', 1, { title: 'Zebu' })
  await openClass('Label')
  await visit('entity/1')
  await shows('section', /History[^]*by the lead\s+title Zebra → Zebu/)
  await audit('history')
  const before = proxy.sent('state_getKeysPaged').length
  await openClass('Disc')
  await page.getByLabel('Search').fill('filler 2')
  await shows('.pager', '12 matches')
  // The page lists the curators now and then, and that is all that it lists.
  expect(
    new Set(
      proxy
        .sent('state_getKeysPaged')
        .slice(before)
        .map(({ params }) => params[0]),
    ).size,
  ).toBeLessThan(2)
})

test('the address holds the view, through a reload and going back, and the title names it', async () => {
  const { page, openClass, field, press, shows } = await shop([], 30)
  await openClass('Disc')
  await field('Search').fill('fill')
  await press('Add a filter')
  await field('Test').selectOption('is not')
  await field('Value').fill('filler 0')
  await press('title')
  await press('title')
  await shows(TITLES, /^filler 9,/)
  await press('Next')
  const last = /^filler 12,filler 11,filler 10,filler 1$/
  await shows(TITLES, last)
  await page.reload()
  await shows(TITLES, last)
  await shows('.pager', '29 matches · page 2')
  expect(await field('Value').inputValue()).toBe('filler 0')
  expect(await page.title()).toBe('Disc · Directory studio')
  await page.getByText('filler 11').click()
  await expect.poll(() => page.title()).toBe('filler 11 · Directory studio')
  await page.goBack()
  await shows(TITLES, last)
  await page.goBack()
  await shows(TITLES, /^filler 9,/)
})

test('when the last page is emptied, the one before it is shown', async () => {
  const { client, openClass, press, shows } = await shop([], 23)
  await openClass('Disc')
  await press('Next')
  await shows(TITLES, /^filler 22$/)
  await client.removeMany('Disc', { where: { title: 'filler 22' } })
  await shows('.pager', '25 entities · page 1')
  await shows(TITLES, /^Zebra/)
})

test('a search is cancelled when the next letter is typed', async () => {
  const { page, openClass, field } = await shop(['--mirror', tempFolder()])
  await openClass('Disc')
  const [asked, cancelled] = [[], []]
  await page.route('**/read/*', (route) => void asked.push(route.request()))
  page.on('requestfailed', (request) => cancelled.push(request))
  await field('Search').fill('z')
  await expect.poll(() => asked.length).toBeGreaterThan(1)
  const forFirstLetter = [...asked]
  await field('Search').fill('ze')
  await expect.poll(() => cancelled).toEqual(expect.arrayContaining(forFirstLetter))
})

test('a wrong filter is told in plain words', async () => {
  const { openClass, field, press, shows } = await shop()
  await openClass('Disc')
  await press('Add a filter')
  for (const [property, value, words] of [
    ['tracks', '70000', 'Give a number from 0 to 65,535.'],
    ['tracks', 'x', 'Give a whole number.'],
    ['price', '1.234', 'Give a number with at most 2 places.'],
  ]) {
    await field('Property').selectOption(property)
    await field('Value').fill(value)
    await shows('[role=alert]', new RegExp(`^The filter on “${property}”: ${words}$`))
  }
})

test('a picker puts the exact name first and has more on request, and equal referrers are told apart', async () => {
  const { client, page, visit, field, shows } = await shop()
  const batch = client.batch()
  for (let index = 0; index < 20; index++) batch.create('Label', { name: `Rose ${index}` })
  batch.create('Label', { name: 'Rose' })
  for (const tracks of [1, 2]) batch.create('Disc', { title: 'Twin', label: 0n, tracks })
  await batch.submit()
  await visit('edit/1')
  await field('label').fill('rose')
  await shows('[role=option]', /^Rose\s+#26,Rose 0[^]*Rose 7\s+#13,Show more$/)
  for (const key of ['ArrowUp', 'Enter']) await page.keyboard.press(key)
  await shows('[role=option]', /Rose 19\s+#25$/)
  await visit('entity/0')
  await shows('section', /Twin tracks 1 · #27\s*Twin tracks 2 · #28/)
})

test('a blank row of a list is left out', async () => {
  const { client, visit, field, press, add, save } = await shop()
  await visit('edit/1')
  for (let row = 0; row < 3; row++) await press('Add to tags')
  await field('tags 2').fill('only')
  await add()
  await save()
  expect((await client.get('Disc', 1)).values.tags).toEqual(['only'])
})

test('a time that the clocks skip is refused, and one that they repeat is chosen', async () => {
  const { client, visit, field, press, add, save, shows } = await shop()
  await visit('edit/1')
  await field('at').fill('2021-03-28T02:30')
  await press('Add to pending changes')
  await shows('form', 'The clocks skip this time')
  await field('at').fill('2021-10-31T02:30')
  await field('Which at').selectOption('After the clocks go back (UTC+01:00)')
  await add()
  await shows('aside', '→ 2021-10-31 02:30:00 UTC+01:00')
  await save()
  expect((await client.get('Disc', 1)).values.at).toEqual(new Date('2021-10-31T01:30:00Z'))
})
