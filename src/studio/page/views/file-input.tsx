import type { FileDescription } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { BLANK } from '../cells.js'
import { upload } from '../files.js'
import { useStudio } from '../hooks.js'
import { byteSize, explain } from '../wording.js'
import type { CellProps } from './cell-props.js'
import { FileValue } from './file-value.js'

/** A file is dropped or picked, and stored at once. The cell then holds its description. */
export function FileInput({ property, cell, label, describedBy, isInvalid, onChange }: CellProps): VNode {
  const { maxUploadBytes } = useStudio().settings
  const [progress, setProgress] = useState<number | undefined>(undefined)
  const [failure, setFailure] = useState<string | undefined>(undefined)
  // The form may have changed by the time that an upload ends.
  const latest = useRef(onChange)
  latest.current = onChange
  const accept = property.kind?.name === 'file' ? property.kind.accept : undefined

  async function take(file: File | undefined): Promise<void> {
    if (!file || progress !== undefined) return
    if (file.size > maxUploadBytes)
      return setFailure(
        `${file.name} has ${byteSize(file.size)}, and the limit is ${byteSize(maxUploadBytes)}.`,
      )
    setFailure(undefined)
    setProgress(0)
    // Until then the cell is neither empty nor a file, so the form cannot be added without it.
    onChange({ text: file.name })
    try {
      const value = await upload(file, setProgress)
      latest.current({ text: '', value })
    } catch (error) {
      latest.current(cell)
      setFailure(`${file.name} was not stored. ${explain(error)}`)
    }
    setProgress(undefined)
  }
  const onDrop = (event: DragEvent): void => {
    event.preventDefault()
    if (!(event.currentTarget as Element).closest(':disabled')) void take(event.dataTransfer?.files[0])
  }
  const file = cell.value as FileDescription | undefined
  return (
    <div class="drop" onDragOver={(event) => event.preventDefault()} onDrop={onDrop}>
      {file && <FileValue file={file} isBrief />}
      {progress !== undefined && <progress value={progress} aria-label={`Storing ${cell.text}`} />}
      {!file && progress === undefined && cell.text !== '' && (
        <span class="bad small">{cell.text} was not stored.</span>
      )}
      <label class="chooser">
        {file ? 'Replace' : 'Choose a file'}
        <input
          type="file"
          accept={accept?.join()}
          aria-label={label}
          aria-describedby={describedBy}
          aria-invalid={isInvalid}
          onChange={({ currentTarget }) => {
            void take(currentTarget.files?.[0])
            currentTarget.value = ''
          }}
        />
      </label>
      {!file && <span class="soft small">or drop one here, of up to {byteSize(maxUploadBytes)}</span>}
      {(file ?? cell.text) && progress === undefined && property.maxLength === null && (
        <button type="button" class="quiet" aria-label={`Clear ${label}`} onClick={() => onChange(BLANK)}>
          Clear
        </button>
      )}
      {failure && (
        <p class="bad small" role="alert">
          {failure}
        </p>
      )}
    </div>
  )
}
