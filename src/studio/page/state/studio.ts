import {
  createClient,
  type Backend,
  type ClassInfo,
  type Client,
  type Persona,
  type Signer,
} from 'content-directory-sdk'
import { spellPersona, type StudioSettings } from '../../settings.js'
import { explain } from '../wording.js'
import { EntityCache } from './entity-cache.js'
import { developmentKeys, extensionKeys, type Key } from './keys.js'
import { Pending } from './pending.js'

/** During an import, the page is refreshed at most this often. */
const REFRESH_PAUSE = 300

/** What every view shares: the directory, who is signing, and the pending changes. */
export class Studio {
  /** Rises with any change here. */
  revision = 0
  classes: readonly ClassInfo[] = []
  /** Replaced whenever the directory changes, so views load again by it. */
  cache: EntityCache
  keys: readonly Key[]
  key: Key | undefined
  personae: readonly Persona[] = []
  persona: Persona | undefined
  /** Signs as the chosen persona. */
  client: Client
  notice: { readonly text: string; readonly isBad: boolean } | undefined
  readonly pending = new Pending(() => this.changed())
  private readonly listeners = new Set<(revision: number) => void>()
  private isRefreshDue = false

  private constructor(
    readonly reader: Client,
    readonly settings: StudioSettings,
  ) {
    this.client = reader
    this.cache = new EntityCache(reader)
    this.keys = developmentKeys(settings)
  }

  static async open(backend: Backend, settings: StudioSettings): Promise<Studio> {
    const studio = new Studio(createClient({ backend }), settings)
    await studio.reader.subscribe(() => studio.refreshSoon(), {
      onRevert: () => studio.refreshSoon(),
      onError: (error) =>
        studio.tell(`This page no longer follows the directory; load it again. ${explain(error)}`, true),
    })
    await Promise.all([studio.refresh(), studio.chooseKey(studio.keys[0] as Key, settings.persona)])
    return studio
  }

  listen(listener: (revision: number) => void): () => void {
    this.listeners.add(listener)
    return () => this.listeners.delete(listener)
  }

  classNamed(name: string | null): ClassInfo | undefined {
    return this.classes.find((info) => info.name === name)
  }

  tell(text: string | undefined, isBad = false): void {
    this.notice = text === undefined ? undefined : { text, isBad }
    this.changed()
  }

  /** Runs what a control asked for, and shows its failure. */
  attempt(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.tell(explain(error), true))
  }

  async chooseKey(key: Key, wanted?: string): Promise<void> {
    // Until its roles are known, nothing can be signed with the key that the header no longer shows.
    this.key = key
    this.personae = []
    this.act(undefined, undefined)
    const signer = await key.signer()
    const personae = await this.reader.personae(signer.address)
    if (this.key !== key) return
    this.personae = personae
    const named = personae.find((persona) => spellPersona(persona) === wanted)
    if (wanted && !named) this.tell(`${key.label} cannot act as ${wanted}.`, true)
    this.act(signer, named ?? personae[0])
  }

  choosePersona(persona: Persona | undefined): void {
    this.persona = persona
    this.client = this.client.with({ persona })
    this.changed()
  }

  async addWallet(): Promise<void> {
    const added = await extensionKeys()
    this.keys = [...added, ...developmentKeys(this.settings)]
    await this.chooseKey(added[0] as Key)
  }

  async refresh(): Promise<void> {
    this.classes = await this.reader.classes()
    await this.pending.rebase(this.reader)
    this.cache = new EntityCache(this.reader)
    this.changed()
  }

  private act(signer: Signer | undefined, persona: Persona | undefined): void {
    this.client = this.reader.with({ signer })
    this.choosePersona(persona)
  }

  private refreshSoon(): void {
    if (this.isRefreshDue) return
    this.isRefreshDue = true
    setTimeout(() => {
      this.isRefreshDue = false
      this.attempt(this.refresh())
    }, REFRESH_PAUSE)
  }

  private changed(): void {
    this.revision++
    for (const listener of [...this.listeners]) listener(this.revision)
  }
}
