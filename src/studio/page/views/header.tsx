import type { VNode } from 'preact'
import { isSameValue } from '../drafts.js'
import { useStudio } from '../hooks.js'
import { holderName } from '../wording.js'

export function Header(): VNode {
  const studio = useStudio()
  const { keys, key, account, persona, sender, isOnline } = studio
  const personae = account?.personae ?? []
  const chooseKey = (index: number): void => keys[index] && studio.attempt(studio.chooseKey(keys[index]))
  return (
    <header>
      <p class="brand clipped">
        <b>Directory studio</b> <span class="soft">{studio.settings.name}</span>{' '}
        <span class={`state small ${isOnline ? 'good' : 'bad'}`}>
          {isOnline ? 'Connected' : 'No connection'}
        </span>
      </p>
      <fieldset class="row" disabled={sender.isBusy}>
        <label>
          <span>Account</span>{' '}
          <select onChange={({ currentTarget }) => chooseKey(currentTarget.selectedIndex - Number(!key))}>
            {!key && <option>none</option>}
            {keys.map((each) => (
              <option selected={each === key}>{each.label}</option>
            ))}
          </select>
        </label>
        <label>
          <span>Role</span>{' '}
          <select
            disabled={!persona}
            onChange={({ currentTarget }) => studio.choosePersona(personae[currentTarget.selectedIndex])}
          >
            {persona ? (
              personae.map((each) => (
                <option selected={isSameValue(each, persona)}>{holderName(each)}</option>
              ))
            ) : (
              <option>none</option>
            )}
          </select>
        </label>
        <button class="quiet" onClick={() => studio.attempt(studio.addWallet())}>
          Use a wallet
        </button>
      </fieldset>
    </header>
  )
}
