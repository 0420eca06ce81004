import type { ClassInfo, Group } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLoaded, useSettled, useStudio } from '../../hooks.js'
import { choose, linkBackTo, useRoute } from '../../routes.js'
import {
  addMaintainer,
  CLASS_LIMITS,
  PERMISSIONS,
  removeMaintainer,
  setBudget,
  setLimits,
  setPermissions,
} from '../../tasks/classes.js'
import { ownerIn } from '../../tasks/entities.js'
import { groupName } from '../../tasks/people.js'
import { namesIn } from '../../tasks/task.js'
import { count, holderName, sentence } from '../../wording.js'
import { TaskButton } from '../actions.js'
import { Heading } from '../heading.js'
import { Awaited } from '../notice.js'
import { Facts, Rows, Section, type Row } from './parts.js'

/** A class with no bound of its own has one that nothing reaches. */
const limitText = (limit: bigint): string => (limit >= 2n ** 53n ? 'No limit' : limit.toLocaleString('en'))

function Budgets({ info }: { info: ClassInfo }): VNode {
  const { reader, cache } = useStudio()
  const { choices } = useRoute()
  const owner = useSettled(choices.get('owner')?.trim() || 'lead')
  const { value, error } = useLoaded(
    async (signal) => {
      const controller = ownerIn(owner)
      return { controller, ...(await reader.budget(info.name, { controller, signal })) }
    },
    [owner, cache],
  )
  return (
    <Section
      title="Budgets"
      action={value && <TaskButton label="Set the budget" task={setBudget(info, owner, value.limit)} />}
    >
      <div class="filters row">
        <input
          type="search"
          aria-label="Whose budget"
          placeholder="A member's number, lead or curators"
          value={choices.get('owner') ?? ''}
          onInput={({ currentTarget }) => choose({ owner: currentTarget.value }, choices.has('owner'))}
        />
      </div>
      {value ? (
        <p>
          {sentence(
            `${holderName(value.controller)}: ${count(value.used, 'entity', 'entities')} of ${value.limit.toLocaleString('en')}`,
          )}
        </p>
      ) : (
        <Awaited error={error} />
      )}
    </Section>
  )
}

export function ClassSettings({ info }: { info: ClassInfo }): VNode {
  const { reader, cache, moderates } = useStudio()
  const { value: groups = [] } = useLoaded((signal) => reader.groups({ signal }), [cache])
  const { permissions } = info
  const others = groups.filter(({ id }) => !permissions.maintainers.includes(id))
  const rowOf = (group: Group): Row => ({
    key: String(group.id),
    content: groupName(group),
    detail: count(group.curators.length, 'curator'),
    actions: <TaskButton label="Remove" of={groupName(group)} task={removeMaintainer(info, group)} />,
  })
  return (
    <>
      <Heading title={`Settings of ${info.name}`} parent={[info.name, linkBackTo('class', info.id)]} />
      <Section
        title="Permissions"
        action={<TaskButton label="Change the permissions" task={setPermissions(info)} />}
      >
        <Facts
          facts={namesIn(PERMISSIONS).map((name) => [PERMISSIONS[name], permissions[name] ? 'Yes' : 'No'])}
        />
      </Section>
      <Section
        title="Maintainers"
        action={
          others.length > 0 && <TaskButton label="Add a maintainer" task={addMaintainer(info, others)} />
        }
      >
        <Rows
          rows={groups.filter((group) => !others.includes(group)).map(rowOf)}
          empty="No group of curators maintains it."
        />
      </Section>
      <Section
        title="Limits"
        action={moderates && <TaskButton label="Change the limits" task={setLimits(info)} />}
      >
        <Facts facts={namesIn(CLASS_LIMITS).map((name) => [CLASS_LIMITS[name], limitText(info[name])])} />
      </Section>
      <Budgets info={info} />
    </>
  )
}
