/** A file's description is shown and edited as the JSON that it is. */
export const isJson = (kind: { name: string } | undefined): boolean =>
  kind?.name === 'json' || kind?.name === 'file'
