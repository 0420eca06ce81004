import { createClient, draft, member } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { bob } from '../support/clients.js'
import { hasJoystreamInputs, recordedDirectory } from '../support/joystream.js'

test.skipIf(!hasJoystreamInputs)(
  "with no model, member 1 publishes a channel and a video to Joystream's directory",
  async () => {
    const client = createClient({ backend: await recordedDirectory(), signer: bob, persona: member(1) })
    const [channel, video] = [draft('Channel'), draft('Video')]
    const language = { existing: { code: 'EN' } }
    const receipt = await client
      .batch()
      .create(channel, { handle: 'Field notes', description: 'Walks', isPublic: true, language })
      .create(video, {
        channel,
        language,
        title: 'Dawn',
        description: 'Birdsong',
        duration: 90,
        thumbnailUrl: 'https://example.com/dawn.png',
        isPublic: true,
        isExplicit: false,
        category: { existing: { name: 'Music' } },
        license: { new: { knownLicense: { existing: { code: 'PDM' } } } },
        media: {
          new: {
            encoding: { existing: { name: 'H.264_MP4' } },
            pixelWidth: 1920,
            pixelHeight: 1080,
            location: { new: { httpMediaLocation: { new: { url: 'https://example.com/dawn.mp4' } } } },
          },
        },
      })
      .submit()
    expect(receipt.created).toHaveLength(6)
    expect(await client.get('Video', receipt.id(video), { depth: 3 })).toMatchObject({
      controller: member(1),
      values: {
        title: 'Dawn',
        isExplicit: false,
        channel: {
          id: receipt.id(channel),
          values: { handle: 'Field notes', language: { values: { code: 'EN' } } },
        },
        category: { values: { name: 'Music' } },
        license: { values: { knownLicense: { values: { code: 'PDM' } }, attribution: null } },
        media: {
          values: {
            pixelWidth: 1920,
            location: {
              values: { httpMediaLocation: { values: { url: 'https://example.com/dawn.mp4', port: null } } },
            },
          },
        },
      },
    })
  },
)
