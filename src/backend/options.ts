// The names of the options that each kind of call takes.

export const WAIT_OPTIONS = ['timeout', 'signal'] as const
export const READ_OPTIONS = [...WAIT_OPTIONS, 'at'] as const
export const SIGN_OPTIONS = [...WAIT_OPTIONS, 'tip', 'lifetime'] as const
export const SEND_OPTIONS = [...WAIT_OPTIONS, 'waitFor', 'onStatus', 'dryRun'] as const
export const WRITE_OPTIONS = [...SEND_OPTIONS, 'tip', 'lifetime', 'beforeSend'] as const
