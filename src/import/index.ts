/**
 * Importing, exporting and model files.
 *
 * @module content-directory-sdk/import
 */
export { exportContent, type ExportOptions } from '../export/export-content.js'
export {
  importContent,
  type ImportOptions,
  type ImportProgress,
  type ImportResult,
} from './import-content.js'
export { loadMapping, type Mapping } from './mapping.js'
export { generateModel } from '../model-files/generate.js'
export { loadModel } from '../model-files/load-model.js'
export { ImportError, type ImportProblem } from './problems.js'
export type { ImportSource } from './read/sources.js'
export type { ImportFunds } from './write/forecast.js'
