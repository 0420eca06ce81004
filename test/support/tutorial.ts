import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { root } from './compile.js'
import { newestTools, run } from './installing.js'

/**
 * Does what the tutorial says in an empty folder: saves its files, runs its commands, and looks for what it shows.
 * `way` names one of its other ways to install, which is then taken with the newest npm and pnpm.
 */
export async function followTutorial(folder, source, way) {
  const tutorial = readFileSync(`${root}docs/start/tutorial.md`, 'utf8')
  const blocks = [...tutorial.matchAll(/```(\w+)(?: title="(.+)")?\n([^]*?)```/g)]
  async function runLine(line) {
    const isOtherWay = way && line.startsWith('npm install')
    const command = isOtherWay ? blocks.find(([, , title]) => title === way)[3].trim() : line
    const words = command.split(' ').map((word) => (word === 'PACKAGE' ? source : word))
    const prefix = isOtherWay ? ['env', `PATH=${await newestTools()}:${process.env.PATH}`] : []
    return (await run(folder, ...prefix, ...words)).stdout
  }
  let [printed, checked] = ['', 0]
  for (const [, language, title, text] of blocks) {
    if (language === 'text') {
      expect(printed).toContain(text.trimEnd())
      checked++
    } else if (language !== 'sh') writeFileSync(join(folder, title), text)
    else if (!title) for (const line of text.trim().split('\n')) printed = await runLine(line)
  }
  expect(checked).toBeGreaterThan(5)
}
