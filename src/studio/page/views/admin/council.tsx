import type { VNode } from 'preact'
import { useLoaded, useStudio } from '../../hooks.js'
import { addCollator, LIMITS, removeCollator, setLead, setLimits } from '../../tasks/council.js'
import { namesIn } from '../../tasks/task.js'
import { shortAddress } from '../../wording.js'
import { TaskButton } from '../actions.js'
import { Heading } from '../heading.js'
import { Awaited } from '../notice.js'
import { Address, Facts, Rows, Section, type Row } from './parts.js'

export function Council(): VNode {
  const { reader, staff, cache, moderates } = useStudio()
  const { value: limits, error } = useLoaded((signal) => reader.limits({ signal }), [cache])
  const collatorRow = (address: string): Row => ({
    key: address,
    content: <Address address={address} />,
    actions: (
      <TaskButton label="Remove" of={`collator ${shortAddress(address)}`} task={removeCollator(address)} />
    ),
  })
  return (
    <>
      <Heading
        title="Council"
        about="The council sets the directory's limits, appoints the lead, and says who makes blocks."
      />
      <Section
        title="Limits"
        action={limits && <TaskButton label="Change the limits" task={setLimits(limits)} />}
      >
        {limits ? (
          <Facts facts={namesIn(LIMITS).map((name) => [LIMITS[name], limits[name].toLocaleString('en')])} />
        ) : (
          <Awaited error={error} />
        )}
      </Section>
      <Section title="The lead" action={moderates && <TaskButton label="Appoint another" task={setLead} />}>
        <Rows
          rows={staff.lead ? [{ key: 'lead', content: <Address address={staff.lead} /> }] : []}
          empty="There is none."
        />
      </Section>
      {staff.collators && (
        <Section title="Collators" action={<TaskButton label="Add a collator" task={addCollator} />}>
          <Rows rows={staff.collators.map(collatorRow)} empty="There are none." />
        </Section>
      )}
    </>
  )
}
