import { defineModel, t } from 'content-directory-sdk'

const permissions = { anyMember: true }

export const model = defineModel({
  Channel: {
    properties: {
      handle: t.text(40).unique(),
      title: t.text(80),
      trailer: t.ref('Video').sameController().optional(),
    },
    permissions,
  },
  Media: { properties: { url: t.text(200), bytes: t.uint64().optional() }, permissions },
  Video: {
    properties: {
      slug: t.text(60).unique(),
      title: t.text(100),
      channel: t.ref('Channel').sameController(),
      seconds: t.uint32(),
      isPublic: t.bool(),
      tags: t.vec(t.text(20), 8).optional(),
      media: t.ref('Media').sameController().optional(),
    },
    permissions,
  },
  Playlist: { properties: { title: t.text(100), videos: t.vec(t.ref('Video'), 50) }, permissions },
})
