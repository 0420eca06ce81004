import { DispatchError, type ClassInfo, type Entity, type Removal } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useEffect, useId, useRef, useState } from 'preact/hooks'
import { whyNotDelete, whyNotEdit } from '../abilities.js'
import { useLoaded, useStudio, type Loaded } from '../hooks.js'
import { go } from '../routes.js'
import { count, explain, nameOf } from '../wording.js'
import { EntityName, Gradually } from './value.js'

const stepsOf = ({ removed, cleared }: Removal): string =>
  [...removed.map(({ id }) => id), ...cleared.map(({ id, property }) => `${id}.${property}`)].join()

/** A cascade's error names the entity that it stopped at, which may be somebody else's. */
function Refusal({ error, entity }: { error: unknown; entity: Entity }): VNode {
  const studio = useStudio()
  const place = error instanceof DispatchError ? error.place : undefined
  const id = BigInt(/ (\d+)$/.exec(place ?? '')?.[1] ?? entity.id)
  const { value: blocker } = useLoaded(async () => (id === entity.id ? null : studio.reader.entity(id)), [id])
  const info = blocker && studio.classNamed(blocker.className)
  const isRemoved = place?.startsWith('remove')
  const whyNot = blocker && info && (isRemoved ? whyNotDelete : whyNotEdit)(studio.persona, info, blocker)
  return (
    <p class="notice bad">
      It could not be deleted.{' '}
      {blocker &&
        info &&
        `${blocker.className} “${nameOf(info, blocker)}” ${isRemoved ? 'would have to go with it' : 'refers to it'}. `}
      {whyNot || (blocker !== undefined && explain(error))}
    </p>
  )
}

export function DeleteDialog({
  info,
  entity,
  onClose,
}: {
  info: ClassInfo
  entity: Entity
  onClose: () => void
}): VNode {
  const studio = useStudio()
  const id = useId()
  const dialog = useRef<HTMLDialogElement>(null)
  const [{ value: plan, error }, setPlan] = useState<Loaded<Removal>>({})
  const [isWorking, setWorking] = useState(false)
  const [hasGrown, setGrown] = useState(false)
  const name = nameOf(info, entity)
  const remove = (dryRun: boolean): Promise<Removal> =>
    studio.client.remove(info.name, entity.id, { cascade: true, dryRun })
  const fail = (failure: unknown): void => setPlan({ error: failure })
  useEffect(() => {
    dialog.current?.showModal()
    remove(true).then((value) => setPlan({ value }), fail)
  }, [])

  async function confirm(shown: Removal): Promise<void> {
    // The plan may have stood on the screen for a long time.
    const current = await remove(true)
    if (stepsOf(current) !== stepsOf(shown)) return (setGrown(true), setPlan({ value: current }))
    const { removed } = await remove(false)
    studio.tell(
      `Deleted ${name}${removed.length > 1 ? ` and ${count(removed.length - 1, 'other entity', 'other entities')}` : ''}.`,
    )
    go('class', info.id)
  }
  const onConfirm = (): void => {
    if (!plan) return
    setWorking(true)
    void confirm(plan)
      .catch(fail)
      .finally(() => setWorking(false))
  }
  const others = plan?.removed.filter((each) => each.id !== entity.id) ?? []
  return (
    <dialog
      ref={dialog}
      aria-labelledby={id}
      onClose={onClose}
      onCancel={(event) => isWorking && event.preventDefault()}
    >
      <h2 id={id}>Delete {name}?</h2>
      <div role="status">
        {hasGrown && <p class="notice waiting">The directory has changed, so look at the plan again.</p>}
        {error !== undefined && <Refusal error={error} entity={entity} />}
        {plan?.warnings.map((warning) => (
          <p class="notice waiting">{explain(warning)}</p>
        ))}
        {!plan && error === undefined && <p class="soft">Working out what this would do…</p>}
        {plan && (
          <p>
            {others.length + plan.cleared.length === 0 ? 'Nothing refers to it. ' : ''}This cannot be undone.
          </p>
        )}
      </div>
      {others.length > 0 && (
        <>
          <h3>Also deleted, since they cannot do without it: {others.length.toLocaleString('en')}</h3>
          <ul>
            <Gradually items={others}>
              {(each) => (
                <li>
                  <span class="soft">{each.className}</span>{' '}
                  <EntityName className={each.className} id={each.id} />
                </li>
              )}
            </Gradually>
          </ul>
        </>
      )}
      {!!plan?.cleared.length && (
        <>
          <h3>References that are taken out: {plan.cleared.length.toLocaleString('en')}</h3>
          <ul>
            <Gradually items={plan.cleared}>
              {(each) => (
                <li>
                  <span class="soft">
                    {each.property} of {each.className}
                  </span>{' '}
                  <EntityName className={each.className} id={each.id} />
                </li>
              )}
            </Gradually>
          </ul>
        </>
      )}
      <div class="row">
        <button disabled={isWorking} onClick={() => dialog.current?.close()}>
          Keep it
        </button>
        <button class="danger" disabled={!plan || isWorking} onClick={onConfirm}>
          {isWorking ? 'Deleting…' : 'Sign and delete'}
        </button>
      </div>
    </dialog>
  )
}
