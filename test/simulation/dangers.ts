/** The states that the safety rule is about. A round that never reaches one of them proves little. */
export const DANGERS = {
  batches: [
    'a fork reversed a taken nonce',
    'a fork reversed an expiry',
    'a fork reversed a failure',
    'a helper signed a replacement',
    'an empty batch kept equal work apart',
    'receipt of a block that is not final',
    'failed in its block',
    'crashAtAStep',
    'replacement',
    'Usurped',
    'Expired',
    'banned',
    'evicted',
    'pruned',
    'upgrade',
  ],
  actions: ['an action was interrupted midway', 'an overwrite was reported', 'action: EntityChanged'],
  imports: [
    'a crash met a write that was not synced',
    'import: ChangedInput',
    'import: ClassSchemaNotActive',
  ],
}
