import { once } from 'node:events'
import { request as httpRequest, type IncomingMessage } from 'node:http'
import { request as httpsRequest } from 'node:https'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { AwsV4Signer } from 'aws4fetch'
import { ConnectionError, FormatError, invalid } from '../errors/errors.js'
import { parseUrl } from '../errors/urls.js'
import { messageOf, printable } from '../errors/wording.js'

/** How long a connection may be silent. */
const PATIENCE = 120_000

export interface BucketOptions {
  bucket: string
  /** The server's address. `AWS_ENDPOINT_URL`, or else Amazon's for the region, unless given. */
  endpoint?: string | undefined
  /** `AWS_REGION`, or else `us-east-1`, unless given. */
  region?: string | undefined
  /** `AWS_ACCESS_KEY_ID` unless given. */
  accessKeyId?: string | undefined
  /** `AWS_SECRET_ACCESS_KEY` unless given. */
  secretAccessKey?: string | undefined
  /** `AWS_SESSION_TOKEN` unless a key is given. */
  sessionToken?: string | undefined
}

export interface Request {
  readonly method: 'GET' | 'HEAD' | 'PUT' | 'DELETE'
  readonly key?: string
  readonly query?: Readonly<Record<string, string>>
  readonly headers?: Readonly<Record<string, string>>
}

/** Signs and sends the requests of one bucket. */
export class Bucket {
  readonly label: string
  readonly #base: string
  readonly #signing: { accessKeyId: string; secretAccessKey: string; sessionToken?: string; region: string }

  constructor(options: BucketOptions) {
    const { env } = process
    const { bucket, region = env.AWS_REGION || 'us-east-1' } = options
    const { accessKeyId = env.AWS_ACCESS_KEY_ID, secretAccessKey = env.AWS_SECRET_ACCESS_KEY } = options
    const sessionToken = options.sessionToken ?? (options.accessKeyId ? undefined : env.AWS_SESSION_TOKEN)
    const endpoint = parseUrl(
      options.endpoint ?? (env.AWS_ENDPOINT_URL || `https://s3.${region}.amazonaws.com`),
    )
    const refuse = (why: string): Error => invalid('InvalidValue', 's3Store', why)
    if (typeof bucket !== 'string' || !/^[a-z\d][\w.-]+$/i.test(bucket))
      throw refuse("expected a bucket's name")
    if (!endpoint || !/^https?:$/.test(endpoint.protocol) || endpoint.username)
      throw refuse('the endpoint must be an address such as https://s3.example.com')
    if (!accessKeyId || !secretAccessKey)
      throw refuse('give accessKeyId and secretAccessKey, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY')
    this.#base = `${endpoint.origin}${endpoint.pathname.replace(/\/$/, '')}/${bucket}`
    this.#signing = { accessKeyId, secretAccessKey, region, ...(sessionToken && { sessionToken }) }
    this.label = `bucket ${bucket} at ${endpoint.host}`
  }

  /** An address that lets anyone make this very request, with these headers, for a while. */
  async presign(request: Request, seconds: number): Promise<string> {
    const { url } = await this.sign(
      { ...request, query: { ...request.query, 'X-Amz-Expires': String(seconds) } },
      true,
    )
    return url.href
  }

  /** `undefined` if the bucket has no such key. */
  async send(request: Request, body?: Readable): Promise<IncomingMessage | undefined> {
    const response = await this.exchange(request, body).catch((cause: unknown) => {
      throw new ConnectionError('StoreUnreachable', printable(messageOf(cause)), { place: this.label, cause })
    })
    const { statusCode: status = 0 } = response
    if (status < 300) return response
    const code = /<Code>(\w+)<\/Code>/.exec(await text(response))?.[1]
    if (status === 404 && request.key !== undefined && request.method !== 'PUT' && code !== 'NoSuchBucket')
      return undefined
    const summary = `it answered ${status}${code ? ` (${code})` : ''} to ${request.method}`
    const mayPass = status >= 500 || status === 429
    throw mayPass
      ? new ConnectionError('StoreUnreachable', summary, { place: this.label })
      : new FormatError('StoreRefused', summary, { place: this.label })
  }

  /** Node's `fetch` would keep all of a body that it sends. */
  private async exchange(request: Request, body: Readable | undefined): Promise<IncomingMessage> {
    const { url, headers } = await this.sign(request, false)
    const sent = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
      method: request.method,
      headers: Object.fromEntries(headers),
      timeout: PATIENCE,
    })
    sent.on('timeout', () => sent.destroy(new Error(`it was silent for ${PATIENCE / 1000} s`)))
    if (body) body.on('error', (error) => sent.destroy(error)).pipe(sent)
    else sent.end()
    try {
      const [response] = (await once(sent, 'response')) as [IncomingMessage]
      // A server may answer before the body has ended. That request would stay open, and keep the process alive.
      response.once('close', () => {
        if (!sent.writableFinished) sent.destroy()
      })
      return response
    } finally {
      // A later failure reaches whoever reads the response.
      sent.on('error', () => {})
      body?.destroy()
    }
  }

  private async sign(
    { method, key, query = {}, headers }: Request,
    signQuery: boolean,
  ): Promise<{ url: URL; headers: Headers }> {
    const url = `${this.#base}${key === undefined ? '' : `/${key}`}?${new URLSearchParams(query)}`
    const signed = await new AwsV4Signer({
      ...this.#signing,
      service: 's3',
      method,
      url,
      headers,
      signQuery,
      allHeaders: true,
    }).sign()
    // A space is signed as %20, and not every server reads a plus as one.
    signed.url.search = signed.url.search.replaceAll('+', '%20')
    return signed
  }
}
