import type { Member, Token } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useLoaded, useStudio } from '../../hooks.js'
import { linkBackTo } from '../../routes.js'
import { reinstate, setAllowance, suspend, takeDownMember } from '../../tasks/people.js'
import { shownTime } from '../../times.js'
import { TaskButton } from '../actions.js'
import { Heading } from '../heading.js'
import { Awaited } from '../notice.js'
import { Newest } from './newest.js'
import { Address, Facts, Section } from './parts.js'

export const allowanceText = ({ allowance }: Member, token: Token): string =>
  allowance
    ? `${token.format(allowance.left)} left of ${token.format(allowance.limit)} a day`
    : 'No allowance'

export function MemberPage({ id }: { id: bigint }): VNode {
  const { reader, cache, isLead } = useStudio()
  const { token } = reader.backend
  const { value: member, error } = useLoaded((signal) => reader.members.get(id, { signal }), [cache])
  const parent = ['People', linkBackTo('people')] as const
  if (member === null)
    return <Heading title="No such member" parent={parent} about={`There is no member ${id}.`} />
  if (!member) return <Awaited error={error} />
  const { address, suspended, allowance } = member
  return (
    <>
      <Heading title={`Member ${id}`} parent={parent}>
        <div class="row">
          {token && <TaskButton label="Set the allowance" task={setAllowance(member, token)} />}
          <TaskButton
            label={suspended ? 'Reinstate' : 'Suspend'}
            task={(suspended ? reinstate : suspend)(member)}
          />
          {isLead && <TaskButton label="Take down everything" task={takeDownMember(member)} />}
        </div>
      </Heading>
      <Facts
        facts={[
          ['Address', <Address address={address} />],
          ['Standing', suspended ? <span class="bad">Suspended</span> : 'May write'],
          ...(token ? [['Allowance', allowanceText(member, token)] as const] : []),
          ...(token && allowance
            ? [
                ['Paid by', <Address address={allowance.sponsor} />] as const,
                ['Renews', shownTime(allowance.resetsAt)] as const,
              ]
            : []),
        ]}
      />
      <Section title="Their content">
        <Newest owner={{ type: 'Member', value: id }} />
      </Section>
    </>
  )
}
