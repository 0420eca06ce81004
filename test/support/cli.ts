import { Readable } from 'node:stream'
import { vi } from 'vitest'
import { runCli } from '../../src/cli/program.js'

/** Runs a `cdir` command in this process, and gives its exit code and output. One at a time. */
export async function cdir(args, { cwd = process.cwd(), env = {}, input = '', isTerminal = false } = {}) {
  const output = { stdout: '', stderr: '' }
  const spies = [
    ...['stdout', 'stderr'].map((stream) =>
      vi.spyOn(process[stream], 'write').mockImplementation((text) => ((output[stream] += text), true)),
    ),
    vi
      .spyOn(process, 'stdin', 'get')
      .mockReturnValue(Object.assign(Readable.from([Buffer.from(input)]), { isTTY: isTerminal })),
  ]
  const before = process.cwd()
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  process.chdir(cwd)
  try {
    return { code: await runCli(args), ...output }
  } finally {
    process.chdir(before)
    vi.unstubAllEnvs()
    for (const spy of spies) spy.mockRestore()
  }
}
