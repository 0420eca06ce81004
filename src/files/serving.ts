import type { FileDescription } from '../model/file-values.js'
import type { ServingHeaders } from './store.js'

/** The types that a browser shows and never runs. HTML and every kind of XML, SVG included, can hold scripts. */
const PASSIVE =
  /^(image\/(png|apng|jpeg|gif|webp|avif|bmp)|(audio|video)\/(mpeg|mp4|ogg|webm|wav|aac|flac|quicktime)|text\/(plain|csv)|application\/(pdf|json))$/

export const safeTypeOf = ({ type }: FileDescription): string =>
  PASSIVE.test(type) ? type : 'application/octet-stream'

export function servingHeadersOf(file: FileDescription): ServingHeaders {
  const name = encodeURIComponent(file.name).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
  const way = PASSIVE.test(file.type) ? 'inline' : 'attachment'
  return {
    contentType: safeTypeOf(file),
    contentDisposition: name === '' ? way : `${way}; filename*=UTF-8''${name}`,
  }
}
