import { defineModel, t, type Client } from 'content-directory-sdk'

const permissions = { anyMember: true }

export const model = defineModel({
  StudioChannel: { properties: { handle: t.text(24).unique(), about: t.text(140).optional() }, permissions },
  StudioVideo: {
    properties: {
      title: t.text(60),
      channel: t.ref('StudioChannel').sameController(),
      seconds: t.uint32(),
      tags: t.vec(t.text(12), 4).optional(),
      isPublic: t.bool(),
    },
    permissions,
  },
})

export type StudioClient = Client<typeof model>

/** The classes have a prefix so that they can share a node with other models. */
export const shortName = (className: string): string => className.replace('Studio', '')
