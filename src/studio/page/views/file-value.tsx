import type { ClassInfo, Entity, FileDescription } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { addressOf, isPicture } from '../files.js'
import { byteSize } from '../wording.js'

/** It is decoration: the file's name, or its entity's, is always beside it. */
export function Thumbnail({
  file,
  isLarge = false,
}: {
  file: FileDescription | undefined
  isLarge?: boolean
}): VNode | null {
  const [missing, setMissing] = useState<string | undefined>(undefined)
  if (!file || !isPicture(file)) return null
  if (missing === file.sha256) return <span class="soft small">not in the store</span>
  return (
    <img
      class={isLarge ? 'preview' : 'thumbnail'}
      src={addressOf(file)}
      alt=""
      loading="lazy"
      onError={() => setMissing(file.sha256)}
    />
  )
}

export function pictureOf(
  info: ClassInfo | undefined,
  { values }: Pick<Entity, 'values'>,
): FileDescription | undefined {
  const files = (info?.properties ?? [])
    .filter(({ kind }) => kind?.name === 'file')
    .flatMap(({ name }) => values[name] ?? [])
  return (files as unknown as FileDescription[]).find(isPicture)
}

export const FileValue = ({ file, isBrief }: { file: FileDescription; isBrief: boolean }): VNode => (
  <span class={isBrief ? 'file' : 'file large'}>
    <Thumbnail file={file} isLarge={!isBrief} />
    <span class="clipped">
      <a href={addressOf(file)} target="_blank" rel="noreferrer">
        <bdi>{file.name || 'Unnamed file'}</bdi>
      </a>
      {!isBrief && <span class="soft"> {byteSize(file.bytes)}</span>}
    </span>
  </span>
)
