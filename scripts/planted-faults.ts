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
      'a take-down forgets what an earlier run has marked',
      'client/take-down/action.ts',
      '.filter(isLeft), ...marked]',
      '.filter(isLeft)]',
    ],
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
      "options.waitFor === 'inBlock' && !isApplied(included)",
      'false',
    ],
    [
      'a transaction does not carry its guards',
      'client/compat/guards.ts',
      'carried.length > 0 ? carried : undefined',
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
      'expected: guardOf(entity, () => this.place),',
      '',
    ],
    [
      'a transfer is finished only from its first entity',
      'client/compat/tied-entities.ts',
      '({ target }) => members.has(target)',
      '(each) => each.root === root',
    ],
    [
      'a deployment overtakes its earlier run',
      'chain/delivery/foreign-transactions.ts',
      'return false',
      'return false\nif (end) return false',
    ],
    ['a migration has no guards', 'client/admin/edit-many.ts', '{ ...step, expected: guard }', 'step'],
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
      'if (!submission.isOpen) await',
      "if (!submission.isOpen || ['Dropped', 'Invalid'].includes(error.code)) await",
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
  'test/simulation/transfers.test.ts': [
    [
      'a transfer writes back the references that it planned on',
      'client/compat/transfer-detour.ts',
      'if (!entity || !isUnchanged)',
      'if (!entity)',
    ],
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
      'client/compat/vector-edit.ts',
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
      'client/compat/remaining-steps.ts',
      'expected: guards.get(step.target)',
      'expected: undefined',
    ],
    ['a guard compares JSON as it is shown', 'batch/guard.ts', 'if (isRecord(stored))', 'if (false)'],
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
    ['an update brings back a removed entity', 'import/map/export-cells.ts', 'removed.has(id) ?', 'false ?'],
  ],
  'test/import/updates.test.ts': [
    ["an element inherits another's values", 'import/plan/pair-nested.ts', '(!isShifted ||', '(true ||'],
  ],
  'test/client/admin/actions.test.ts': [
    [
      'a migration adds the schema first',
      'client/admin/migrate.ts',
      'schemas: [to] },\n  ]',
      'schemas: [to] },\n  ].reverse()',
    ],
    [
      'a dry run gives only its last events',
      'client/write/receipt.ts',
      'receipts.flatMap(({ events }) => events)',
      'last.events',
    ],
    [
      'a simulation forgets its writes',
      'client/write/runner.ts',
      'await simulated.apply(address, result.plan.call)',
      'void 0',
    ],
  ],
  'test/client/manual/chains.test.ts': [
    [
      'the check of funds leaves out the tip',
      'chain/funds.ts',
      'tip = BigInt(unsigned.payload.tip)',
      'tip = 0n',
    ],
    [
      'the weight cap needs both parts at the cap',
      'chain/costs.ts',
      'Math.max(...Object.values(shareOf(quote.load, Weight.decode(cap))))',
      'Math.min(...Object.values(shareOf(quote.load, Weight.decode(cap))))',
    ],
    [
      'a refusal hides an unknown outcome beside it',
      'client/write/runner.ts',
      'throw mostSerious(failures)',
      'throw failures[0]',
    ],
    [
      'a transaction that one node found too large is given up with its nonce free',
      'client/write/submission.ts',
      'error.mayApply ? await this.cancel(open, error, options) : undefined',
      'undefined',
    ],
    ['the check of funds forgets the writes ahead', 'chain/funds.ts', 'sum + hold.amount', 'sum'],
    [
      'a single call does not wait for its lookups to be final',
      'client/write/transact.ts',
      'await planOnFinalLookups(context, options, prepare)',
      'await prepare()',
    ],
    [
      "an action's fee is its last transaction's",
      'client/write/runner.ts',
      'this.fee += submission.feesPaid',
      'this.fee = submission.feesPaid',
    ],
  ],
  'test/client/manual/edits.test.ts': [
    ['a guard ignores the controller', 'batch/guard.ts', "isMoved ? ['its controller'] : []", '[]'],
    ["one client's upserts race each other", 'client/write/transact.ts', 'plan.locks ?? []', '[]'],
    [
      'an upsert is sent again though part of it stands',
      'client/write/transact.ts',
      '!refusal || isApplied',
      '!refusal',
    ],
    [
      'an unknown outcome gives one id to go on from',
      'client/admin/edit-many.ts',
      'this.nextIfApplied = end',
      'void end',
    ],
    [
      'an action is sent without a simulation',
      'client/write/action.ts',
      'if (!action.position) {',
      'if (!action.position && options.dryRun) {',
    ],
    [
      'batches of a cascade that depend on each other are sent together',
      'client/write/rounds.ts',
      'batch.at(-1)?.level !== levelOfRound',
      'rounds.length === 0',
    ],
    [
      'a receipt holds on to its batch',
      'client/write/built-batch.ts',
      'ordinals: ordinalsOf(compiled),',
      'ordinals: (draft) => ordinalsOf(compiled)(draft),',
    ],
  ],
  'test/client/manual/batches.test.ts': [
    [
      'a near miss in another case is only warned of',
      'errors/unknown-options.ts',
      'name.toLowerCase().replace',
      'name.replace',
    ],
  ],
  'test/client/write/many-at-scale.test.ts': [
    [
      'an action does not halve on BatchTooLarge',
      'client/write/retry.ts',
      "['BatchTooLarge', 'CallTooHeavy',",
      "['CallTooHeavy',",
    ],
    [
      "updateMany gives map the guard's own copy",
      'client/admin/edit-many.ts',
      'this.editing.map(toEntity(rules, known, stored))',
      'this.editing.map(entity)',
    ],
  ],
  'test/import/respelt-cells.test.ts': [
    [
      'an edit from 007 to 7 in a JSON export is dropped',
      'import/map/export-edits.ts',
      'isTable ? context.cells : undefined',
      'context.cells',
    ],
  ],
  'test/import/repeated-rows.test.ts': [
    [
      'the rule for rows with no unique value is off by one',
      'import/match/repeated-rows.ts',
      'onlyInFile: rows.length - pairs.size',
      'onlyInFile: Math.max(rows.length - pairs.size - 1, 0)',
    ],
  ],
}

export const PLANTED_FAULTS: readonly PlantedFault[] = Object.entries(BY_CATCHER).flatMap(
  ([caughtBy, rows]) =>
    rows.map(([name, file, replace, replacement]) => ({ name, file, replace, with: replacement, caughtBy })),
)
