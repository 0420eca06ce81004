import { DirectoryError } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { isSameValue } from '../drafts.js'
import { useLoaded, useSettled, useStudio } from '../hooks.js'
import { visit } from '../routes.js'
import { Given, type Outcome, type Task, type TaskField } from '../tasks/task.js'
import { Refusal, TaskPlan } from './task-plan.js'

type Texts = Readonly<Record<string, string>>

const touchedBy = ({ removed, cleared, transferred }: Outcome): unknown => [removed, cleared, transferred]

function TaskInput({
  field,
  text,
  onChange,
}: {
  field: TaskField
  text: string
  onChange: (text: string) => void
}): VNode {
  const id = useId()
  const shared = {
    id,
    value: text,
    'aria-describedby': field.hint && `${id}-hint`,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onChange(currentTarget.value),
  }
  return (
    <div class="field">
      <label for={id}>{field.label}</label>
      {field.choices ? (
        <select {...shared}>
          {field.choices.map(([value, label]) => (
            <option value={value}>{label}</option>
          ))}
        </select>
      ) : (
        <input {...shared} type="text" autocomplete="off" spellcheck={false} />
      )}
      {field.hint && (
        <p id={`${id}-hint`} class="soft small">
          {field.hint}
        </p>
      )}
    </div>
  )
}

/** Shows what a task would do, and then does that and no more. */
export function TaskDialog({ task }: { task: Task }): VNode {
  const studio = useStudio()
  const { client, sender, reconnections } = studio
  const id = useId()
  const dialog = useRef<HTMLDialogElement>(null)
  useLayoutEffect(() => dialog.current?.showModal(), [])
  const fields = Object.entries(task.fields ?? {})
  const [texts, setTexts] = useState<Texts>(() =>
    Object.fromEntries(
      fields.map(([name, { initial, choices }]) => [name, initial ?? choices?.[0]?.[0] ?? '']),
    ),
  )
  const asked = useSettled(texts)
  const isFilled = Object.values(texts).every((text) => text.trim() !== '')
  /** How often the directory has changed under a plan that was shown. */
  const [changes, setChanges] = useState(0)
  const [failure, setFailure] = useState<{ texts: Texts; error: unknown } | undefined>(undefined)
  const [isWorking, setWorking] = useState(false)
  const given = new Given(task, asked, client.backend.token)
  const { value: tried } = useLoaded(
    async (signal) => {
      try {
        return {
          asked,
          changes,
          plan: isFilled ? await task.run(client, given, { dryRun: true, signal }) : undefined,
        }
      } catch (error) {
        return { asked, changes, error }
      }
    },
    [asked, changes, reconnections],
  )
  const { plan, error } =
    tried?.asked === texts && tried.changes === changes ? tried : { plan: undefined, error: undefined }

  async function confirm(shown: Outcome): Promise<void> {
    // The plan may have stood on the screen for a long time. `expect` then holds a removal to it until its last step.
    if (!isSameValue(touchedBy(await task.run(client, given, { dryRun: true })), touchedBy(shown)))
      return setChanges(changes + 1)
    const { removed, cleared } = shown
    const note = { done: task.done(shown), gone: removed?.map((each) => each.id) }
    const expecting = removed && cleared && { expect: { removed, cleared } }
    const outcome = await sender.perform(note, (options) =>
      task.run(client, given, { ...options, ...expecting }),
    )
    dialog.current?.close()
    if (outcome) studio.tell(task.done(outcome))
    if (outcome && task.next) visit(task.next)
    studio.catchUp()
  }
  const onSubmit = (event: Event): void => {
    event.preventDefault()
    if (!plan || isWorking) return
    setWorking(true)
    setFailure(undefined)
    sender.say(undefined)
    confirm(plan)
      .catch((cause: unknown) => {
        if (cause instanceof DirectoryError && cause.code === 'PlanChanged') setChanges(changes + 1)
        else setFailure({ texts, error: cause })
      })
      .finally(() => setWorking(false))
  }
  const refusal = failure?.texts === texts ? failure.error : error
  return (
    <dialog
      ref={dialog}
      aria-labelledby={id}
      onClose={() => studio.ask(undefined)}
      onCancel={(event) => isWorking && event.preventDefault()}
    >
      <form onSubmit={onSubmit}>
        <h2 id={id}>{task.title}</h2>
        <p>{task.about}</p>
        {fields.map(([name, field]) => (
          <TaskInput
            field={field}
            text={texts[name] ?? ''}
            onChange={(text) => isWorking || setTexts({ ...texts, [name]: text })}
          />
        ))}
        <div class="plan" role="status">
          {changes > 0 && <p class="notice waiting">The directory has changed, so look at the plan again.</p>}
          {refusal !== undefined && <Refusal task={task} error={refusal} />}
          {plan ? (
            <TaskPlan task={task} plan={plan} />
          ) : (
            isFilled && error === undefined && <p class="soft">Working out what this would do…</p>
          )}
          {isWorking && <p class="notice waiting">{sender.report?.text ?? 'Waiting for your signature…'}</p>}
        </div>
        <div class="row">
          <button type="button" disabled={isWorking} onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button class={task.isDanger ? 'danger' : 'primary'} aria-disabled={!plan || isWorking}>
            Sign and {task.verb}
          </button>
        </div>
      </form>
    </dialog>
  )
}
