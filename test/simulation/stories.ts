import { deepStrictEqual, ok } from 'node:assert'
import { runImport } from '../../src/import/import-content.js'
import { Journal } from '../../src/import/journal/journal.js'
import { createClient, defineModel, draft, lead, member, t } from '../../src/index.js'
import { Disk } from './disk.js'
import { KEYS } from './keys.js'
import { sleep } from './process.js'

export const model = defineModel({
  Tag: { properties: { name: t.text(10).unique() } },
  Post: { properties: { text: t.text(10), tag: t.ref('Tag') } },
  Log: {
    properties: { marks: t.text(2000), list: t.vec(t.text(10), 200).optional(), size: t.uint32() },
    schemas: [['marks', 'list'], ['size']],
  },
  Diary: { properties: { list: t.vec(t.text(10), 200) } },
  Show: { properties: { name: t.text(10) } },
  Episode: { properties: { show: t.ref('Show') } },
  Clip: { properties: { episode: t.ref('Episode') } },
  Playlist: { properties: { marks: t.text(2000), episodes: t.vec(t.ref('Episode'), 200) } },
  Album: { properties: { tracks: t.vec(t.ref('Track').sameController(), 5) } },
  Track: { properties: { name: t.text(10) } },
})

const addition = defineModel({
  Author: { properties: { name: t.text(10) } },
  Note: {
    properties: { text: t.text(10), author: t.ref('Author').optional() },
    schemas: [['text'], ['text', 'author']],
  },
})

export async function fill(client) {
  const batch = client.batch({ persona: member(0) })
  const add = (className, values) => {
    const entity = draft(className)
    batch.create(entity, values)
    return entity
  }
  const logs = [1, 2, 3].map(() => add('Log', { marks: '', list: ['first'] }))
  const shows = ['doomed', 'kept'].map((name) => add('Show', { name }))
  const episodes = [0, 0, 0, 1].map((show) => add('Episode', { show: shows[show] }))
  const clips = episodes.map((episode) => add('Clip', { episode }))
  const playlists = [add('Playlist', { marks: '', episodes })]
  const tracks = ['a', 'b'].map((name) => add('Track', { name }))
  const albums = [add('Album', { tracks })]
  const receipt = await batch.submit()
  const all = { logs, shows, episodes, clips, playlists, tracks, albums }
  const ids = Object.entries(all).map(([name, drafts]) => [name, drafts.map((each) => receipt.id(each))])
  const diary = client
    .with({ signer: KEYS[1], persona: member(1) })
    .batch()
    .create('Diary', { list: [] })
  return { ...Object.fromEntries(ids), theirs: (await diary.submit()).created }
}

const times = (text, mark) => text.split(mark).length - 1
const appending = (id, name, mark) => (rival) =>
  rival.change(id, name, (old) => (name === 'list' ? [...old, mark] : old + mark)) && { id, mark }

/** Each mark is there once, unless the rules allow its loss and the user was told. */
function checkMarks({ entities, rivalDid, isExcused }, name, own, mayBeUntold) {
  for (const { id, mark } of [...own, ...rivalDid.filter((each) => each.mark)]) {
    const found = times(String(entities.find((each) => each.id === id).values[name]), mark)
    const isRivals = !own.some((each) => each.mark === mark)
    ok(
      found === 1 || (found === 0 && isExcused(mark, isRivals && mayBeUntold)),
      `mark ${mark} is ${found} times in entity ${id}`,
    )
  }
}

const LOST_KEY = `0x${'09'.repeat(32)}`

const OWN_MARKS = ['u0;', 'u1;']

const POSTS = ['x0', 'y0', 'x1']

function checkTagsOfPosts({ of }) {
  const nameOf = (id) => of('Tag').find((tag) => tag.id === id)?.values.name
  deepStrictEqual(
    of('Post').map(({ values }) => values.text + nameOf(values.tag)),
    POSTS.map((text) => text + text[0]),
  )
}

/** What a user does, what a rival does meanwhile, and what the directory must then hold. */
export const STORIES = {
  upsert: {
    async act(user) {
      for (const text of POSTS)
        await user.once((client, options) =>
          client
            .batch()
            .create('Post', { text, tag: { existingOrNew: { name: text[0] } } })
            .submit(options),
        )
    },
    rival: (rival, _, dice) => void rival.create('Tag', 'name', dice.pick(['x', 'y'])),
    check: checkTagsOfPosts,
  },

  import: {
    faults: { fork: 0.5 },
    async act(user, _, dice) {
      const disk = new Disk(user.world)
      const rows = POSTS.map((text) => ({ text, tag: { name: text[0] } }))
      await sleep(dice.between(0, 20_000))
      await user.untilDone(
        (client, { timeout, signal }) =>
          runImport(
            client,
            { className: 'Post', rows },
            { timeout, signal, onExisting: 'skip' },
            async (_, genesisHash) => new Journal(disk.openIn(user.process), genesisHash),
          ),
        // The node is behind.
        ['ChainRewound'],
      )
    },
    rivalsZeal: 0.7,
    rival: (rival, _, dice, mark) => void rival.create('Tag', 'name', dice.pick(['x', 'y', mark])),
    check: checkTagsOfPosts,
  },

  'upsert in a block': {
    faults: { reversal: 1 },
    async act(user) {
      // One call, whatever comes of it.
      await user.attempt((client, options) =>
        client
          .batch()
          .upsert('Tag', { name: 'x' }, {})
          .create('Show', { name: 'once' })
          .submit({ timeout: options.timeout, waitFor: 'inBlock' }),
      )
    },
    rival: (rival) => void rival.create('Tag', 'name', 'x'),
    check: ({ of }) =>
      ok(
        of('Show').filter(({ values }) => values.name === 'once').length <= 1,
        'one submit was applied twice',
      ),
  },

  'guarded edit': {
    async act(user, { logs }, dice) {
      for (const mark of OWN_MARKS)
        await user.once(async (client, { beforeSend, timeout }) => {
          const log = await client.get('Log', logs[0], { timeout })
          const batch = client.batch().update(log, { marks: log.values.marks + mark }, { ifUnchanged: true })
          if (dice.chance(0.5)) return batch.submit({ beforeSend, timeout })
          const signed = await batch.sign({ timeout })
          beforeSend(signed)
          return client.send(signed, { timeout })
        })
    },
    rival: (rival, { logs }, _, mark) => appending(logs[0], 'marks', mark)(rival),
    check: (end, { logs }) =>
      checkMarks(
        end,
        'marks',
        OWN_MARKS.map((mark) => ({ id: logs[0], mark })),
        false,
      ),
  },

  'vector edit': {
    async act(user, { logs }) {
      for (const mark of OWN_MARKS) {
        await user.once((client, options) => client.vector('Log', logs[0], 'list').append(mark, options))
        await user.once((client, options) => client.vector('Log', logs[0], 'list').move(0, 1, options))
      }
    },
    rival: (rival, { logs }, _, mark) => appending(logs[0], 'list', mark)(rival),
    check: (end, { logs }) =>
      checkMarks(
        end,
        'list',
        OWN_MARKS.map((mark) => ({ id: logs[0], mark })),
        false,
      ),
  },

  cascade: {
    act: (user, { shows }) =>
      user.untilDone(
        (client, options) => client.remove('Show', shows[0], { ...options, cascade: true }),
        ['EntityNotFound'],
      ),
    rival(rival, { episodes, shows, playlists }, dice, mark) {
      const saved = dice.pick(episodes.slice(0, 2))
      return dice.chance(0.5)
        ? appending(playlists[0], 'marks', mark)(rival)
        : rival.change(saved, 'show', () => shows[1]) && { saved }
    },
    check(end, { episodes, shows, clips }) {
      const { of, rivalDid, isExcused } = end
      const left = (name) => of(name).map(({ id }) => id)
      const wanted = episodes.filter((id, index) => index === 3 || rivalDid.some(({ saved }) => saved === id))
      deepStrictEqual(left('Show'), [shows[1]])
      deepStrictEqual(
        left('Episode'),
        wanted.filter((id) => left('Episode').includes(id) || !isExcused(`Episode ${id}`)),
      )
      ok(
        left('Clip').includes(clips[3]) && of('Playlist')[0].values.episodes.includes(episodes[3]),
        'the cascade went too far',
      )
      // Where it is one batch, an episode that stays keeps all that hangs from it.
      if (!isExcused('', true))
        deepStrictEqual(
          [of('Clip').map(({ values }) => values.episode), of('Playlist')[0].values.episodes],
          [wanted, wanted],
        )
      checkMarks(end, 'marks', [])
    },
  },

  moderated: {
    rules: 'standard',
    persona: member(1),
    key: KEYS[1],
    async act(user, { theirs }) {
      for (const mark of OWN_MARKS)
        await user.once((client, options) => client.vector('Diary', theirs[0], 'list').append(mark, options))
    },
    rivalsZeal: 0.5,
    // It undoes each of its moves later, at the latest when calm returns.
    rival(rival, { logs, theirs }, dice, mark) {
      const move = dice.pick(['suspend', 'reinstate', 'take key', 'give key', 'take down', 'append'])
      const account = move === 'take key' ? LOST_KEY : KEYS[1].account
      if (move.endsWith('key')) return rival.asLead('set_member_key', { member_id: 1n, account }) && { move }
      if (move === 'take down') return rival.takeDown(logs[1]) && { move }
      return move === 'append'
        ? appending(theirs[0], 'list', mark)(rival)
        : rival.asLead(move, { member_id: 1n }) && { move }
    },
    inCalm: (rival) => {
      rival.asLead('reinstate', { member_id: 1n })
      rival.asLead('set_member_key', { member_id: 1n, account: KEYS[1].account })
    },
    check(end, { theirs }) {
      checkMarks(
        end,
        'list',
        OWN_MARKS.map((mark) => ({ id: theirs[0], mark })),
        false,
      )
      const isTakenDown = end.rivalDid.some(({ move }) => move === 'take down')
      deepStrictEqual(end.of('Log').length, isTakenDown ? 2 : 3)
    },
  },

  'take-down': {
    rules: 'standard',
    act: (user, { shows }) =>
      user.untilDone((client, options) =>
        client.takeDown('Show', shows[0], { ...options, reason: 'spam', persona: lead() }),
      ),
    rivalsZeal: 0.4,
    rival(rival, { episodes, shows, clips, playlists }, dice, mark) {
      const saved = episodes[0]
      return dice.pick([
        () => appending(playlists[0], 'marks', mark)(rival),
        () => rival.change(saved, 'show', () => shows[1]) && { saved },
        () => void rival.create('Episode', 'show', shows[0]),
        () => void rival.create('Clip', 'episode', episodes[1]),
        () => void rival.takeDown(dice.pick([shows[0], clips[2]])),
      ])()
    },
    check(end, { episodes, shows }) {
      const { of, entities, rivalDid } = end
      const wanted = episodes.filter((id, index) => index === 3 || rivalDid.some(({ saved }) => saved === id))
      const left = (name) => of(name).map(({ id }) => id)
      deepStrictEqual(
        [
          left('Show'),
          left('Episode'),
          of('Clip').map(({ values }) => values.episode),
          of('Playlist')[0].values.episodes,
        ],
        [[shows[1]], wanted, wanted, wanted],
      )
      ok(
        entities.every(({ schemas }) => schemas.length > 0),
        'an emptied entity is left',
      )
      checkMarks(end, 'marks', [])
    },
  },

  transfer: {
    length: 2,
    // An interruption excuses a lost order, so some runs have none.
    faults: { crash: 0, crashAtAStep: 0 },
    act: (user, { albums, tracks }, dice) =>
      user.untilDone(
        (client, options) =>
          client.lead.transferEntity(
            ...dice.pick([
              ['Album', albums[0]],
              ['Track', tracks[0]],
              ['Track', tracks[1]],
            ]),
            member(1),
            {},
            { ...options, cascade: true },
          ),
        ['ProvidedEntityControllerIsEqualToTheCurrentOne'],
      ),
    // Seldom, since one reported overwrite excuses the whole order.
    rival: (rival, { albums }, dice) =>
      dice.chance(0.2) &&
      rival.change(albums[0], 'tracks', (old) => old.toReversed()) && { isReversal: true },
    check({ of, entities, rivalDid, isExcused, wasInterrupted }, { albums, tracks }) {
      const [album] = of('Album')
      deepStrictEqual(
        [album, ...of('Track')].map(({ controller }) => controller),
        [1, 2, 3].map(() => member(1)),
      )
      deepStrictEqual(
        album.values.tracks.toSorted((a, b) => Number(a - b)),
        tracks,
      )
      const order = rivalDid.length % 2 ? tracks.toReversed() : tracks
      ok(
        String(album.values.tracks) === String(order) || isExcused(`Album ${albums[0]}`),
        'an older order was written back',
      )
      // Stand-ins that were made and not yet labelled cannot be told from any other bare entity of the lead's.
      for (const { id, controller } of entities.filter(({ schemas }) => schemas.length === 0))
        ok(wasInterrupted && controller.type === 'Lead', `stand-in ${id} is left`)
    },
  },

  migrate: {
    faults: { fork: 0.4, refusingBlock: 0.4 },
    act: (user) =>
      user.untilDone((client, options) =>
        client.migrate('Log', {
          ...options,
          to: 1,
          map: ({ values }) => ({ marks: `${values.marks}!`, size: 7 }),
        }),
      ),
    rival: (rival, { logs }, dice, mark) => appending(dice.pick(logs), 'marks', mark)(rival),
    check(end) {
      // With no rollback, a batch that stops between an entity's two operations can be mended only by the run that sees it.
      const mayMapAgain = end.hasPartialBatch && end.wasInterrupted
      for (const { id, schemas, values } of end.of('Log'))
        deepStrictEqual(
          [id, schemas, values.size, Math.min(times(values.marks, '!'), mayMapAgain ? 1 : 2)],
          [id, [0, 1], 7, 1],
        )
      checkMarks(end, 'marks', [])
    },
  },

  updateMany: {
    faults: { fork: 0.4, refusingBlock: 0.4 },
    async act(user) {
      // It keeps no record, so it is asked for once.
      const result = await user.attempt((client, options) =>
        client.updateMany('Log', { ...options, map: ({ values }) => ({ marks: `${values.marks}!` }) }),
      )
      user.wasInterrupted = result instanceof Error
      if (!user.wasInterrupted) user.note(result)
    },
    rival: (rival, { logs }, dice, mark) => appending(dice.pick(logs), 'marks', mark)(rival),
    check(end) {
      for (const { id, values } of end.of('Log')) {
        const found = times(values.marks, '!')
        ok(found === 1 || (found === 0 && end.wasInterrupted), `entity ${id} was mapped ${found} times`)
      }
      checkMarks(end, 'marks', [])
    },
  },

  deploy: {
    faults: { fork: 0.4, emptyBlock: 0.5 },
    act: (user) =>
      user.untilDone(({ backend }, options) =>
        createClient({ backend, model: addition, signer: user.process.signer, lifetime: 16 }).deploy(options),
      ),
    check({ classes }) {
      const added = classes
        .slice(model.classes.length)
        .map(({ name, schemas, properties }) => [name, schemas.length, properties.length])
      deepStrictEqual(added.sort(), [
        ['Author', 1, 1],
        ['Note', 2, 2],
      ])
    },
  },
}

export const storiesFor = (rules) =>
  Object.keys(STORIES).filter((name) => (STORIES[name].rules ?? rules) === rules)
