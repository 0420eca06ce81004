import {
  createClient,
  defineModel,
  lead,
  t,
  type Backend,
  type Client,
  type Input,
} from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'

/** The work of every benchmark: three texts (the first unique), a Bool and four integers. */
export const PROPERTIES = {
  slug: t.text(40).unique(),
  summary: t.text(300),
  title: t.text(60),
  isPublic: t.bool(),
  width: t.uint16(),
  seconds: t.uint32(),
  views: t.uint64(),
  score: t.int32(),
}

export const model = defineModel({
  Video: {
    properties: PROPERTIES,
  },
})

export const ENTITIES_PER_BATCH = 250

export const slugOf = (n: number): string => `video-${String(n).padStart(9, '0')}`

export function video(n: number): Input<typeof model, 'Video'> {
  // Through a buffer, so that the texts are flat strings, as those from a file or a form are.
  const flat = (text: string): string => Buffer.from(text).toString()
  return {
    slug: flat(slugOf(n)),
    summary: flat(`Summary ${n}. `.padEnd(200, 'Lorem ipsum dolor sit amet ')),
    title: flat(`Title ${n}`.padEnd(25, '.')),
    isPublic: n % 2 === 0,
    width: 1920,
    seconds: n % 7200,
    views: n * 1000,
    score: 50 - (n % 100),
  }
}

export const videos = (from: number, count = ENTITIES_PER_BATCH): Input<typeof model, 'Video'>[] =>
  Array.from({ length: count }, (_, offset) => video(from + offset))

export const alice = await devSigner('//Alice')

export async function deployedOn(backend: Backend): Promise<Client<typeof model>> {
  const client = createClient({ backend, model, signer: alice, persona: lead() })
  await client.deploy()
  return client
}

export function batchOf(
  client: Client<typeof model>,
  values: readonly Input<typeof model, 'Video'>[],
): ReturnType<typeof client.batch> {
  const batch = client.batch()
  for (const each of values) batch.create('Video', each)
  return batch
}

/** The calls that deploy the model, for an executor that takes bytes. */
export async function deploymentCalls(backend: Backend): Promise<string[]> {
  const calls: string[] = []
  await createClient({ backend, model, signer: alice }).deploy({
    beforeSend: ({ extrinsic, callBytes }) => void calls.push(`0x${extrinsic.slice(-2 * callBytes)}`),
  })
  return calls
}
