import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { root } from './compile.js'
import { run } from './installing.js'

/** Does what the tutorial says in an empty folder: saves its files, runs its commands, and looks for what it shows. */
export async function followTutorial(folder, source) {
  const blocks = [
    ...readFileSync(`${root}docs/tutorial.md`, 'utf8').matchAll(/```(\w+)(?: title="(.+)")?\n([^]*?)```/g),
  ]
  let [printed, checked] = ['', 0]
  for (const [, language, title, text] of blocks) {
    if (title) writeFileSync(join(folder, title), text)
    else if (language === 'text') {
      expect(printed).toContain(text.trimEnd())
      checked++
    } else
      for (const line of text.trim().split('\n'))
        printed = (await run(folder, ...line.split(' ').map((word) => (word === 'PACKAGE' ? source : word))))
          .stdout
  }
  expect(checked).toBeGreaterThan(5)
}
