import type { ClientOptions, FileDescription } from 'content-directory-sdk'

// The studio's server holds the store of files.

export const addressOf = ({ sha256, type, name }: FileDescription): string =>
  `files/${sha256}?${new URLSearchParams({ type, name })}`

/** The pictures that the server lets a browser show. */
export const isPicture = ({ type }: FileDescription): boolean =>
  /^image\/(png|apng|jpeg|gif|webp|avif|bmp)$/.test(type)

/** `fetch` tells nothing of an upload's progress. */
export function upload(file: File, onProgress: (share: number) => void): Promise<FileDescription> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest()
    request.open('PUT', `files?${new URLSearchParams({ name: file.name, type: file.type })}`)
    request.upload.onprogress = ({ loaded, total }) => onProgress(total > 0 ? loaded / total : 1)
    request.onerror = () => reject(new Error("the studio's server did not answer"))
    request.onload = () =>
      request.status === 200
        ? resolve(JSON.parse(request.responseText) as FileDescription)
        : reject(new Error(request.responseText))
    request.send(file)
  })
}

function notFromThePage(): never {
  throw new Error('the page only asks whether a file is stored')
}

/** Lets the client check that a change which has waited long still has its files. */
export const serverStore: NonNullable<ClientOptions['files']> = {
  async stat(sha256) {
    const { ok, status, headers } = await fetch(`files/${sha256}`, { method: 'HEAD' })
    if (!ok && status !== 404) throw new Error("the studio's server could not look in its store of files")
    return ok ? { sha256, bytes: Number(headers.get('content-length')), putAt: new Date() } : undefined
  },
  put: notFromThePage,
  get: notFromThePage,
  list: notFromThePage,
  delete: notFromThePage,
}
