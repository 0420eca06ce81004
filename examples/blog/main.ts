import { readFile } from 'node:fs/promises'
import { serve } from '@hono/node-server'
import { createClient, signerFrom } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { folderStore, s3Store } from 'content-directory-sdk/files'
import { openMirror } from 'content-directory-sdk/mirror'
import { startDemo } from './demo.js'
import { model } from './model.js'
import { createSite } from './site.js'

const {
  NODE_URL,
  DATABASE_URL,
  BUCKET,
  INVITER_KEY = 'inviter.json',
  CDIR_PASSWORD,
  PORT = '3000',
} = process.env
const files = BUCKET ? s3Store({ bucket: BUCKET }) : folderStore('.cdir/files')

async function joinChain(nodeUrl: string) {
  const inviter = await signerFrom(await readFile(INVITER_KEY, 'utf8'), { password: CDIR_PASSWORD })
  return { nodeUrl, inviter, backend: await connect(nodeUrl) }
}

const { nodeUrl, backend, inviter } = await (NODE_URL ? joinChain(NODE_URL) : startDemo(files))
const mirror = await openMirror(backend, { database: DATABASE_URL })
const client = createClient({ backend, model, mirror, files, signer: inviter })
const site = await createSite(client, mirror, nodeUrl)

serve({ fetch: site.fetch, hostname: '127.0.0.1', port: Number(PORT) }, ({ port }) =>
  console.log(`The blog is at http://127.0.0.1:${port}`),
)
