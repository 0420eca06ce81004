import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { median, reportAtMost } from './measure.js'
import { root } from './node-process.js'

const programOf = (classes: string, steps: string): string => `
  import { createClient, defineModel, draft, lead, t } from 'content-directory-sdk'
  import { devSigner, localBackend } from 'content-directory-sdk/local'
  const model = defineModel({ ${classes} })
  const client = createClient({ backend: localBackend(), model, signer: await devSigner('//Alice'), persona: lead() })
  await client.deploy()
  ${steps}`

const SMALL = programOf(
  `Person: { properties: { firstName: t.text(20), isMarried: t.bool(), bestFriend: t.ref('Person').optional() }, schemas: [['firstName', 'isMarried'], ['firstName', 'bestFriend']] },
  Place: { properties: { name: t.text(50).unique(), tags: t.vec(t.text(10), 5).optional() } },
  PersonLivedInPlace: { properties: { person: t.ref('Person'), place: t.ref('Place') } }`,
  `const [bob, ann] = [draft('Person'), draft('Person')]
  const receipt = await client.batch()
    .create(bob, { firstName: 'Bob', isMarried: false, bestFriend: ann })
    .create(ann, { firstName: 'Ann', isMarried: true, bestFriend: bob })
    .create('PersonLivedInPlace', { person: bob, place: { new: { name: 'London' } } }).submit()
  ;(await client.get('Person', receipt.id(bob)))?.values.firstName`,
)

const times = <T>(count: number, make: (n: number) => T): T[] =>
  Array.from({ length: count }, (_, n) => make(n))
const KINDS = [
  ['t.text(50)', "'a'"],
  ['t.uint32()', '1'],
  ['t.bool().optional()', 'true'],
  ['t.vec(t.text(9), 5)', "['a']"],
  ['t.uint64()', '1n'],
] as const
const kindOf = (n: number): readonly [string, string] => KINDS[n % KINDS.length] ?? KINDS[0]

const queryOn = (n: number): string => {
  const [c, before] = [n * 5 + 1, n * 5]
  return `;(await client.query('C${c}', {
    where: { link: { is: { name: 'a' } }, c${c}p1: { gte: 1 }, c${c}p3: { has: 'a' } },
    orderBy: { c${c}p4: 'desc' },
    include: { link: true, 'C${before}.link': { where: { name: { startsWith: 'a' } }, limit: 1 } },
  })).items[0]?.values.link?.values.name`
}

const LARGE = programOf(
  times(
    100,
    (c) =>
      `C${c}: { properties: { name: t.text(50).unique(), link: t.ref('C${(c + 1) % 100}').optional(), ${times(18, (p) => `c${c}p${p}: ${kindOf(p)[0]}`).join(', ')} } }`,
  ).join(',\n'),
  `const first = draft('C0')
  const receipt = await client.batch()
  ${times(100, (c) => `.create(${c === 0 ? 'first' : `'C${c}'`}, { name: 'a', link: { existing: { name: 'b' } }, ${times(18, (p) => `c${c}p${p}: ${kindOf(p)[1]}`).join(', ')} })`).join('\n')}.submit()
  ;(await client.get('C0', receipt.id(first)))?.values.name
  ${times(20, queryOn).join('\n')}`,
)

mkdirSync(`${root}.cdir`, { recursive: true })
const folder = mkdtempSync(`${root}.cdir/bench-`)

function check(source: string): { total: number; checking: number } {
  writeFileSync(`${folder}/program.ts`, source)
  const flags =
    '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --extendedDiagnostics'.split(
      ' ',
    )
  const report = execFileSync(
    process.execPath,
    [`${root}node_modules/typescript/bin/tsc`, ...flags, `${folder}/program.ts`],
    { encoding: 'utf8' },
  )
  const milliseconds = (name: string): number =>
    Number(new RegExp(`^${name} time:\\s+([\\d.]+)s`, 'm').exec(report)?.[1]) * 1000
  return { total: milliseconds('Total'), checking: milliseconds('Check') }
}

try {
  const turns = times(5, () => ({ small: check(SMALL), large: check(LARGE) }))
  const of = (size: 'small' | 'large', part: 'total' | 'checking'): number =>
    median(turns.map((turn) => turn[size][part]))
  reportAtMost(
    'Type-check 100 classes, 20 queries',
    of('large', 'total'),
    'the small example',
    of('small', 'total'),
    3,
  )
  console.log(
    `  of which the checker alone: ${of('large', 'checking')} ms beside ${of('small', 'checking')} ms`,
  )
} finally {
  rmSync(folder, { recursive: true })
}
