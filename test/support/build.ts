import { execFileSync } from 'node:child_process'

/** Tests that start `cdir` or an example run what users would: the build. */
export default function build() {
  execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' })
}
