import { invalid } from '../errors/errors.js'

export type FileContent = Blob | Uint8Array | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>

/** Not every browser can iterate over a stream. */
async function* chunksOfStream(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  } finally {
    await reader.cancel().catch(() => {})
  }
}

export async function* chunksOf(content: FileContent): AsyncGenerator<Uint8Array> {
  const given: object = typeof content === 'object' && content !== null ? content : {}
  if (ArrayBuffer.isView(given)) yield given as Uint8Array
  else if ('getReader' in given) yield* chunksOfStream(given as ReadableStream<Uint8Array>)
  else if ('stream' in given && 'size' in given) yield* chunksOfStream((given as Blob).stream())
  else if (Symbol.asyncIterator in given) yield* given as AsyncIterable<Uint8Array>
  else
    throw invalid(
      'InvalidValue',
      'files.put',
      'expected a Blob, bytes or a stream; for a path, pass createReadStream(path)',
    )
}

export function streamOf(chunks: AsyncGenerator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream(
    {
      async pull(controller) {
        const next = await chunks.next()
        if (next.done) controller.close()
        else controller.enqueue(next.value)
      },
      cancel: async () => void (await chunks.return(undefined)),
    },
    { highWaterMark: 0 },
  )
}
