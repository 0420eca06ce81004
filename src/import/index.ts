export { exportContent, type ExportOptions } from './export/export-content.js'
export {
  importContent,
  type ImportOptions,
  type ImportProgress,
  type ImportResult,
} from './import-content.js'
export { generateModel } from './models/generate.js'
export { loadModel } from './models/load-model.js'
export { ImportError, type ImportProblem } from './problems.js'
export type { ImportSource } from './sources.js'
