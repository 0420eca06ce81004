import type { Client, Member } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLoaded, useSettled, useStudio } from '../../hooks.js'
import { choose, linkTo, useRoute } from '../../routes.js'
import { addInviter, invite, reinstate, removeInviter, setJoining, suspend } from '../../tasks/people.js'
import { shortAddress } from '../../wording.js'
import { TaskButton } from '../actions.js'
import { Heading } from '../heading.js'
import { Awaited } from '../notice.js'
import { Pager } from '../pager.js'
import { allowanceText } from './member-page.js'
import { Address, Rows, Section, type Row } from './parts.js'

const PAGE_SIZE = 20
const WHOLE_ADDRESS = /^[1-9A-HJ-NP-Za-km-z]{46,50}$/

/** A number or a whole address is looked up. For a part of an address, the members are gone through. */
async function findMembers(reader: Client, choices: URLSearchParams, signal: AbortSignal): Promise<Member[]> {
  const search =
    choices
      .get('search')
      ?.trim()
      .replace(/^(member |#)/i, '') ?? ''
  const after = BigInt(/^\d+$/.exec(choices.getAll('after').at(-1) ?? '')?.[0] ?? -1)
  if (/^\d{1,18}$/.test(search) || WHOLE_ADDRESS.test(search))
    return [(await reader.members.get(search, { signal })) ?? []].flat()
  const found: Member[] = []
  for await (const member of reader.members.list({ signal })) {
    if (member.id > after && member.address.includes(search)) found.push(member)
    if (found.length > PAGE_SIZE) break
  }
  return found
}

function Members(): VNode {
  const { reader, cache } = useStudio()
  const { token } = reader.backend
  const { choices } = useRoute()
  const asked = useSettled(String(choices))
  const { value, error } = useLoaded(
    async (signal) => ({ asked, members: await findMembers(reader, new URLSearchParams(asked), signal) }),
    [asked, cache],
  )
  const rowOf = (member: Member): Row => {
    const { id, address, suspended } = member
    return {
      key: String(id),
      content: (
        <>
          <a href={linkTo('member', id)}>Member {String(id)}</a>{' '}
          {suspended && <span class="chip bad">suspended</span>}
        </>
      ),
      detail: (
        <>
          <code>{shortAddress(address)}</code>
          {token && ` · ${allowanceText(member, token)}`}
        </>
      ),
      actions: (
        <TaskButton
          label={suspended ? 'Reinstate' : 'Suspend'}
          of={`member ${id}`}
          task={(suspended ? reinstate : suspend)(member)}
        />
      ),
    }
  }
  const current = value?.asked === String(choices) ? value.members : undefined
  const next = current && (current.length > PAGE_SIZE ? String(current[PAGE_SIZE - 1]?.id) : null)
  return (
    <>
      <div class="filters row">
        <input
          type="search"
          aria-label="Find a member"
          placeholder="A member's number or address"
          value={choices.get('search') ?? ''}
          onInput={({ currentTarget }) =>
            choose({ search: currentTarget.value, after: [] }, choices.has('search'))
          }
        />
      </div>
      {value ? (
        <Rows rows={value.members.slice(0, PAGE_SIZE).map(rowOf)} empty="No member matches." />
      ) : (
        <Awaited error={error} />
      )}
      <Pager next={next} isEmpty={current?.length === 0} />
    </>
  )
}

function Joining(): VNode {
  const { joining, inviters } = useStudio().staff
  const rowOf = (address: string): Row => ({
    key: address,
    content: <Address address={address} />,
    actions: (
      <TaskButton label="Remove" of={`inviter ${shortAddress(address)}`} task={removeInviter(address)} />
    ),
  })
  const isOpen = joining === 'open'
  const change = (
    <TaskButton
      label={isOpen ? 'Close joining' : 'Open joining'}
      task={setJoining(isOpen ? 'invited' : 'open')}
    />
  )
  return (
    <>
      <Section title="Joining" action={change}>
        <p>
          {isOpen
            ? 'Any account that can pay a fee may join.'
            : 'Only those whom you or an inviter invites may join.'}
        </p>
      </Section>
      <Section title="Inviters" action={<TaskButton label="Add an inviter" task={addInviter} />}>
        <Rows rows={inviters.map(rowOf)} empty="There are none, so only you can invite." />
      </Section>
    </>
  )
}

export function People(): VNode {
  const { reader, isLead } = useStudio()
  return (
    <>
      <Heading title="People">
        <TaskButton label="Invite a member" task={invite(reader.backend.token)} />
      </Heading>
      <Members />
      {isLead && <Joining />}
    </>
  )
}
