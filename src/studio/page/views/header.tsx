import type { VNode } from 'preact'
import { useStudio } from '../hooks.js'
import { holderName } from '../wording.js'

export function Header(): VNode {
  const studio = useStudio()
  const { keys, key, personae, persona, pending } = studio
  const chooseKey = (index: number): void => keys[index] && studio.attempt(studio.chooseKey(keys[index]))
  return (
    <header>
      <p class="brand clipped">
        <b>Directory studio</b> <span class="soft">{studio.settings.name}</span>
      </p>
      <fieldset class="row" disabled={pending.stage !== 'open'}>
        <label>
          Account{' '}
          <select onChange={({ currentTarget }) => chooseKey(currentTarget.selectedIndex)}>
            {keys.map((each) => (
              <option selected={each === key}>{each.label}</option>
            ))}
          </select>
        </label>
        <label>
          Role{' '}
          <select
            disabled={!persona}
            onChange={({ currentTarget }) => studio.choosePersona(personae[currentTarget.selectedIndex])}
          >
            {persona ? (
              personae.map((each) => <option selected={each === persona}>{holderName(each)}</option>)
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
