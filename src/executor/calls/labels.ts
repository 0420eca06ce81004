import { exceedsBytes, type Text } from '../../codec/bytes.js'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { ensure } from '../context.js'

export function checkLabel(
  owner: 'Class' | 'Property' | 'CuratorGroup',
  { name, description }: { name: Text; description: Text },
): void {
  ensure(name.length > 0, `${owner}NameTooShort`)
  ensure(!exceedsBytes(name, FIXED_LIMITS.nameBytes), `${owner}NameTooLong`)
  ensure(description.length > 0, `${owner}DescriptionTooShort`)
  ensure(!exceedsBytes(description, FIXED_LIMITS.descriptionBytes), `${owner}DescriptionTooLong`)
}
