/**
 * The directory as PostgreSQL tables.
 *
 * @module content-directory-sdk/mirror
 */
export type { Change } from './history.js'
export type { MirrorProgress } from './follow/follower.js'
export { openMirror, type Mirror, type MirrorOptions } from './mirror.js'
