import type { Group } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLoaded, useStudio } from '../../hooks.js'
import {
  addToGroup,
  createGroup,
  dismissCurator,
  groupName,
  hireCurator,
  removeFromGroup,
  removeGroup,
  setGroupActive,
} from '../../tasks/people.js'
import { TaskButton } from '../actions.js'
import { Heading } from '../heading.js'
import { Awaited } from '../notice.js'
import { Address, Rows, Section, type Row } from './parts.js'

function GroupSection({ group }: { group: Group }): VNode {
  const { staff, classes } = useStudio()
  const name = groupName(group)
  const maintained = classes
    .filter(({ permissions }) => permissions.maintainers.includes(group.id))
    .map((info) => info.name)
  const outside = Object.entries(staff.curators).filter(([id]) => !group.curators.includes(BigInt(id)))
  const rowOf = (id: bigint): Row => {
    const address = staff.curators[String(id)]
    return {
      key: String(id),
      content: `Curator ${id}`,
      detail: address ? <Address address={address} /> : 'Dismissed, and still takes a place',
      actions: (
        <TaskButton label="Take out" of={`curator ${id} of ${name}`} task={removeFromGroup(group, id)} />
      ),
    }
  }
  const actions = (
    <div class="row">
      {outside.length > 0 && (
        <TaskButton label="Add a curator" of={`to ${name}`} task={addToGroup(group, outside)} />
      )}
      <TaskButton
        label={group.active ? 'Disable' : 'Enable'}
        of={name}
        task={setGroupActive(group, !group.active)}
      />
      <TaskButton label="Remove" of={name} task={removeGroup(group)} />
    </div>
  )
  return (
    <Section title={name} action={actions}>
      <p class="soft">
        {group.active ? '' : 'It is disabled. '}It maintains{' '}
        {maintained.join(', ') || "no class; add it in a class's settings"}.
      </p>
      <Rows rows={[...group.curators, ...(group.dismissed ?? [])].map(rowOf)} empty="It has no curators." />
    </Section>
  )
}

export function Curators(): VNode {
  const { reader, staff, cache, moderates } = useStudio()
  const { value: groups, error } = useLoaded((signal) => reader.groups({ signal }), [cache])
  const rowOf = ([id, address]: [string, string]): Row => ({
    key: id,
    content: address === staff.lead ? `Curator ${id}, the lead` : `Curator ${id}`,
    detail: <Address address={address} />,
    actions: address !== staff.lead && (
      <TaskButton label="Dismiss" of={`curator ${id}`} task={dismissCurator(id)} />
    ),
  })
  return (
    <>
      <Heading title="Curators" about="A curator looks after the classes that their group maintains.">
        <div class="row">
          <TaskButton label="Hire a curator" task={hireCurator} />
          <TaskButton label="Create a group" task={createGroup(moderates || staff.council !== null)} />
        </div>
      </Heading>
      <Rows rows={Object.entries(staff.curators).map(rowOf)} empty="There are none." />
      {groups?.map((group) => <GroupSection key={group.id} group={group} />) ?? <Awaited error={error} />}
    </>
  )
}
