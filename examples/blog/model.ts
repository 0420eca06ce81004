import { defineModel, t } from 'content-directory-sdk'

// The chain refuses an author who is somebody else's, so nobody can write under another's name.
const author = t.ref('Author').sameController()
const permissions = { anyMember: true }

export const model = defineModel({
  Author: { properties: { name: t.text(30).unique() }, permissions, defaultBudget: 1 },
  Article: {
    properties: {
      author,
      title: t.text(120),
      summary: t.text(300),
      body: t.longText(50_000),
      cover: t.file({ accept: ['image/*'] }),
    },
    permissions,
  },
  // The reference is weak, so that comments cannot keep an author from deleting an article.
  Comment: { properties: { author, article: t.ref('Article').weak(), text: t.text(1000) }, permissions },
})
