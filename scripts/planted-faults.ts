export interface PlantedFault {
  readonly name: string
  /** Under `src`. It must hold `replace` exactly once. */
  readonly file: string
  readonly replace: string
  readonly with: string
  /** A scenario of the simulation, or a test file. */
  readonly caughtBy: string
}

type Row = readonly [name: string, file: string, replace: string, replacement: string]

const BY_CATCHER: Readonly<Record<string, readonly Row[]>> = {
  batches: [
    [
      'a trace expires by the best block',
      'chain/delivery/outcome.ts',
      'head.finalized.number >=',
      'head.best.number >=',
    ],
    [
      'a delivery expires by the best block',
      'chain/delivery/driver.ts',
      'finalized: head.finalized.number,',
      'finalized: head.best.number,',
    ],
    [
      'the search ignores the nonce',
      'chain/delivery/search.ts',
      ' && envelope.nonce === this.transaction.nonce',
      '',
    ],
    ['the best nonce counts as final', 'chain/delivery/search.ts', 'atFinal > nonce ?', 'atBest > nonce ?'],
    [
      'equal work gets an open nonce',
      'backend/open-work.ts',
      'this.calls.size > 0 &&',
      'this.calls.size < 0 &&',
    ],
  ],
  actions: [
    [
      'an import is planned on a block that is not final',
      'import/import-content.ts',
      "isDryRun ? 'best' : 'finalized'",
      "'best'",
    ],
    [
      'a row cannot yield its unique value while an unfinished row refers to it',
      'import/match/match-existing.ts',
      ' - (this.rewritten.get(id) ?? 0)',
      '',
    ],
    [
      'a failure in a block that is not final is believed',
      'client/write/submission.ts',
      "options.waitFor === 'inBlock' && !wrote(landed)",
      'false',
    ],
    [
      'a transaction does not carry its guards',
      'client/write/write.ts',
      'carried?.length ? carried : undefined',
      'undefined',
    ],
    [
      'a vector is rewritten with no guard',
      'client/write/vector.ts',
      'if (rules.guardsInBatches)',
      'if (false)',
    ],
    [
      'a cascade has no guards',
      'client/write/cascade.ts',
      'expected: expectationOf(entity, () => this.place),',
      '',
    ],
    [
      'a transfer writes back what it surveyed',
      'client/admin/transfer-detour.ts',
      'if (!entity || !isAsSurveyed)',
      'if (!entity)',
    ],
    [
      'a transfer is finished only from its first entity',
      'client/admin/transfer-survey.ts',
      '({ target }) => members.has(target)',
      '(each) => each.root === root',
    ],
    [
      'a deployment overtakes its earlier run',
      'chain/delivery/strangers.ts',
      'return false',
      'return false\nif (end) return false',
    ],
    [
      'a migration has no guards',
      'client/admin/migrate.ts',
      'expected: expectationOf(entity, () => this.place),',
      '',
    ],
  ],
  imports: [
    [
      "the journal's write is not awaited before sending",
      'import/write/batch-sender.ts',
      'return journal.setPending(name, { entities, transaction })',
      'return Promise.resolve(void journal.setPending(name, { entities, transaction }).catch(() => {}))',
    ],
    [
      'a pending batch is forgotten on Dropped',
      'import/write/batch-sender.ts',
      'if (!error.mayApply) await',
      "if (!error.mayApply || ['Dropped', 'Invalid'].includes(error.code)) await",
    ],
    [
      'forgetting a batch and recording its rows are two writes',
      'import/journal/journal.ts',
      'return this.store.write(batch === undefined ? writes : [...writes, [batch, null]])',
      'return this.store.write(batch === undefined ? [] : [[batch, null]]).then(() => this.store.write(writes))',
    ],
    [
      "the client's inBlock is inherited",
      'import/import-content.ts',
      "waitFor: 'finalized'",
      'waitFor: access.settings(options).waitFor',
    ],
    ['the store does not sync', 'storage/store.ts', '{ sync: true }', '{ sync: false }'],
  ],
  'test/import/resume.test.ts': [
    [
      'an edited file does not wait for its unsettled batch',
      'import/match/match-input.ts',
      '...unsettledFor(files, left)',
      '',
    ],
    [
      '--key reads only the first page',
      'import/match/match-keys.ts',
      'matches.add(itemId, id, name, [name])\n        }',
      'matches.add(itemId, id, name, [name])\n        }\nbreak',
    ],
    [
      'a bare entity keeps a row whose unique value is taken',
      'import/match/match-existing.ts',
      'itemPlan.forget(itemId)',
      '',
    ],
    [
      'the directory settles no pruned batch',
      'import/journal/witness.ts',
      "if (call.type !== 'transaction')",
      'if (call)',
    ],
  ],
  'test/mirror/freshness.test.ts': [
    [
      "reading one's own writes is off by a block",
      'mirror/read/freshness.ts',
      'block.number < written.number',
      'block.number + 1 < written.number',
    ],
  ],
  'test/client/write/ownership.test.ts': [
    [
      'a lookup trusts a block that is not final',
      'client/write/final-lookups.ts',
      'owners.peek(lookup) === id',
      'owners.peek(lookup) !== id + 1n',
    ],
    [
      "a replacement is taken for a stranger's",
      'chain/delivery/variants.ts',
      ' && (era?.period ?? Infinity) > until - since',
      '',
    ],
    [
      'a failed read hides a receipt',
      'client/write/vector.ts',
      '} catch (error) {\n',
      '} catch (error) {\nif (error) throw error\n',
    ],
    [
      'a node that lags is believed',
      'chain/heads.ts',
      'if (!floor || this.rpc.node?.isAlone) return',
      'if (floor) return',
    ],
    [
      'the default timeout counts the queue',
      'backend/deadline.ts',
      'if (options.timeout !== undefined || scope.isOver) return',
      'if (scope) return',
    ],
  ],
  'test/client/write/guard-routes.test.ts': [
    [
      'the rest of a batch loses its guards',
      'client/write/remaining-steps.ts',
      'expected: expected.get(step.target)',
      'expected: undefined',
    ],
    ['a guard compares JSON as it is shown', 'batch/unchanged.ts', 'isRecord(stored) &&', 'false &&'],
  ],
  'test/import/racing-edits.test.ts': [
    [
      "an export's edit is written over a later change",
      'import/write/guard-edits.ts',
      'edited.hasChanged(rules, id, record, property) &&',
      'false &&',
    ],
    [
      "an export's edit has no guard",
      'import/write/guard-edits.ts',
      'if (rules.guardsInBatches)',
      'if (false)',
    ],
  ],
  'test/import/export-routes.test.ts': [
    [
      'an id is taken for a unique value',
      'export/origin.ts',
      'isByValue && cell !== null',
      'false && cell !== null',
    ],
    ['an update brings back a removed entity', 'import/map/export-judges.ts', 'removed.has(id) ?', 'false ?'],
  ],
  'test/import/updates.test.ts': [
    ["an element inherits another's values", 'import/plan/pair-nested.ts', '(!isShifted ||', '(true ||'],
  ],
  'test/client/admin/actions.test.ts': [
    [
      'a migration adds the schema first',
      'client/admin/migrate.ts',
      '[this.options.to] },\n      ]',
      '[this.options.to] },\n      ].reverse()',
    ],
    [
      'a dry run gives only its last events',
      'client/write/runner.ts',
      'receipts.flatMap(({ events }) => events)',
      'last.events',
    ],
    [
      'a rehearsal forgets its writes',
      'client/write/runner.ts',
      'await rehearsal.apply(address, checked.call)',
      '',
    ],
  ],
}

export const PLANTED_FAULTS: readonly PlantedFault[] = Object.entries(BY_CATCHER).flatMap(
  ([caughtBy, rows]) =>
    rows.map(([name, file, replace, replacement]) => ({ name, file, replace, with: replacement, caughtBy })),
)
