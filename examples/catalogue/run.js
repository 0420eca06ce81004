// Imports the catalogue into a local chain, and lists it or opens the studio on it. Running it again adds nothing.
import { spawnSync } from 'node:child_process'
import process from 'node:process'

function cdir(...args) {
  process.stdout.write(`\n$ cdir ${args.join(' ')}\n`)
  const data = process.env.CATALOGUE_DATA ?? '.cdir/catalogue'
  const { status } = spawnSync(process.execPath, ['dist/cli/main.js', ...args, '--data', data], {
    stdio: 'inherit',
  })
  if (status !== 0) process.exit(status ?? 1)
}

const [, , command, ...flags] = process.argv
cdir('deploy', 'examples/catalogue/model.ts')
cdir('import', 'examples/catalogue', '--signer', '//Bob')
if (command === 'studio') cdir('studio', '--signer', '//Bob', ...flags)
else for (const className of ['Channel', 'Video', 'Playlist']) cdir('list', className)
