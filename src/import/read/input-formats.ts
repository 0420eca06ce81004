export const INPUT_FORMATS = ['csv', 'tsv', 'json', 'jsonl', 'xlsx', 'markdown', 'wordpress'] as const
