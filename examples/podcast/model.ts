import { defineModel, t } from 'content-directory-sdk'
import * as z from 'zod'

const permissions = { anyMember: true }
const chapters = z.array(z.object({ at: z.number(), title: z.string() }))

const Person = { properties: { name: t.text(80).unique() }, permissions }
const Tag = { properties: { name: t.text(30).unique() }, permissions }
const Show = {
  properties: {
    handle: t.text(40).unique(),
    title: t.text(120),
    site: t.url().optional(),
    price: t.decimal(2).optional(),
    hosts: t.vec(t.ref('Person'), 10),
  },
  permissions,
}
const episode = {
  slug: t.text(60).unique(),
  show: t.ref('Show').sameController(),
  title: t.text(120),
  status: t.enum(['draft', 'published']),
  publishedAt: t.timestamp().optional(),
  seconds: t.uint32(),
  tags: t.vec(t.ref('Tag'), 10),
  guest: t.ref('Person').optional(),
  chapters: t.json(chapters, 2000).optional(),
}
const Playlist = {
  properties: { name: t.text(80).unique(), episodes: t.vec(t.ref('Episode'), 100) },
  permissions,
}

export const model = defineModel({
  Person,
  Tag,
  Show,
  Episode: { properties: episode, permissions },
  Playlist,
})

/**
 * The next version: episodes gain a schema with their length in minutes and the day of recording.
 * It repeats no required property, which `joystream` rules would refuse.
 */
export const nextModel = defineModel({
  Person,
  Tag,
  Show,
  Episode: {
    properties: { ...episode, minutes: t.decimal(1), recordedOn: t.date().optional() },
    schemas: [
      ['slug', 'show', 'title', 'status', 'publishedAt', 'seconds', 'tags', 'guest', 'chapters'],
      ['minutes', 'recordedOn'],
    ],
    permissions,
  },
  Playlist,
})
