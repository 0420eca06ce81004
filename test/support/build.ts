import { execFileSync } from 'node:child_process'
import { isBuilt } from '../../scripts/build-stamp.js'

/** Tests that start `cdir` or an example run what users would: the build. */
export default function build() {
  if (!isBuilt()) execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' })
}
