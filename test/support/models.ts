import { defineModel, t } from 'content-directory-sdk'

const open = { anyMember: true }

export const people = defineModel({
  Person: {
    properties: { firstName: t.text(20), isMarried: t.bool(), bestFriend: t.ref('Person').optional() },
    schemas: [
      ['firstName', 'isMarried'],
      ['firstName', 'bestFriend'],
    ],
  },
  Place: {
    properties: { name: t.text(50).unique(), tags: t.vec(t.text(10), 5).optional() },
    permissions: open,
  },
  PersonLivedInPlace: { properties: { person: t.ref('Person'), place: t.ref('Place') } },
})

export const library = defineModel({
  Shelf: {
    properties: {
      name: t.text(300).unique(),
      twin: t.ref('Shelf').optional(),
      books: t.vec(t.ref('Book'), 5).optional(),
      tags: t.vec(t.text(10), 4).optional(),
      secrets: t.vec(t.hashedText(), 3).optional(),
    },
    permissions: open,
  },
  Book: {
    properties: {
      title: t.text(5000),
      shelf: t.ref('Shelf').sameController().optional(),
      price: t.uint32().lockedFromMaintainer().optional(),
      rating: t.int16().lockedFromController().optional(),
      views: t.uint64().optional(),
      offset: t.int64().optional(),
      inPrint: t.bool().optional(),
      digest: t.hashedText(100).optional(),
    },
    permissions: open,
  },
})
