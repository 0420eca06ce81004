import {
  createClient,
  type Backend,
  type ClassInfo,
  type Client,
  type Persona,
  type Staff,
} from 'content-directory-sdk'
import { spellPersona, type StudioSettings } from '../../settings.js'
import { isSameValue } from '../drafts.js'
import { serverStore } from '../files.js'
import type { Task } from '../tasks/task.js'
import { explain } from '../wording.js'
import { plainAddress, readAccount, type Account } from './account.js'
import { watchConnection } from './connection.js'
import { EntityCache } from './entity-cache.js'
import { developmentKeys, extensionKeys, type Key } from './keys.js'
import { Pending } from './pending.js'
import { chainReads, mirrorReads, type Reads } from './reads.js'
import { Sender, type Report } from './sender.js'
import { renameStored, Stored } from './storage.js'

/** During an import, the page is refreshed at most this often. */
const REFRESH_PAUSE = 300

/** Development chains of one kind share their genesis, so the first block is named too. */
const markOf = ({ genesisHash }: Backend, firstBlock: string | null | undefined): string =>
  `${genesisHash}-${firstBlock}`

const chainMarkOf = async (backend: Backend): Promise<string> => markOf(backend, await backend.blockHash(1))

/** What every view shares: the directory, who is signing, and their work. */
export class Studio {
  /** Rises with any change here. */
  revision = 0
  isOnline = true
  /** Rises each time that the node comes back. */
  reconnections = 0
  classes: readonly ClassInfo[] = []
  /** Replaced whenever the directory changes, so views load again by it. */
  cache: EntityCache
  readonly reads: Reads
  keys: readonly Key[]
  key: Key | undefined
  account: Account | undefined
  persona: Persona | undefined
  /** Signs as the chosen persona. */
  client: Client
  pending = new Pending(undefined, () => {})
  sender = new Sender(this.pending, () => {})
  /** The call whose dialog is open. */
  task: Task | undefined
  notice: Report | undefined
  private readonly chosen: Stored<{ key: string; persona: string | undefined }>
  private readonly listeners = new Set<(revision: number) => void>()
  private isRefreshDue = false
  private stopFollowing: (() => void) | undefined

  private constructor(
    readonly reader: Client,
    readonly settings: StudioSettings,
    private readonly chainMark: string,
    public staff: Staff,
  ) {
    this.client = reader
    this.cache = new EntityCache(reader)
    this.reads = settings.hasMirror ? mirrorReads : chainReads(reader)
    this.keys = developmentKeys(settings)
    // A studio that is started with another key or role begins with those.
    this.chosen = new Stored(chainMark, 'signer', settings.devKey, settings.persona ?? '')
  }

  static async open(backend: Backend, settings: StudioSettings): Promise<Studio> {
    const reader = createClient({ backend, files: serverStore })
    const [chainMark, staff] = await Promise.all([chainMarkOf(backend), reader.staff()])
    // A restored or forked chain has content before its first block, so work may have begun there.
    renameStored(markOf(backend, null), chainMark)
    const studio = new Studio(reader, settings, chainMark, staff)
    await studio.follow()
    await studio.refresh()
    await studio.restoreKey()
    void watchConnection(reader, settings, (isOnline) => studio.onBeat(isOnline))
    return studio
  }

  get isLead(): boolean {
    return this.persona?.type === 'Lead'
  }

  /** Whether the chain has inviters, suspensions and take-downs. */
  get moderates(): boolean {
    return this.staff.joining !== null
  }

  listen(listener: (revision: number) => void): () => void {
    this.listeners.add(listener)
    return () => this.listeners.delete(listener)
  }

  classNamed(name: string | null): ClassInfo | undefined {
    return this.classes.find((info) => info.name === name)
  }

  tell(text: string | undefined, tone: Report['tone'] = 'good'): void {
    this.notice = text === undefined ? undefined : { text, tone }
    this.changed()
  }

  ask(task: Task | undefined): void {
    this.task = task
    this.changed()
  }

  /** Runs what a control asked for, and shows its failure. */
  attempt(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.tell(explain(error), 'bad'))
  }

  async chooseKey(key: Key, wanted?: string): Promise<void> {
    // Until its roles are known, nothing can be signed with the key that the header no longer shows.
    this.key = key
    this.account = undefined
    this.client = this.reader
    this.choosePersona(undefined)
    const signer = await key.signer()
    const account = await readAccount(this.reader, this.staff, plainAddress(signer.address))
    if (this.key !== key) return
    this.account = account
    this.client = this.reader.with({ signer })
    this.pending.close()
    this.pending = new Pending(new Stored(this.chainMark, 'work', account.address), () => this.changed())
    this.sender = new Sender(this.pending, () => this.changed())
    const named = account.personae.find((persona) => spellPersona(persona) === wanted)
    if (wanted && !named) this.tell(`${key.label} cannot act as ${wanted}.`, 'bad')
    this.choosePersona(named ?? account.personae[0])
    this.catchUp()
  }

  choosePersona(persona: Persona | undefined): void {
    this.persona = persona
    this.client = this.client.with({ persona })
    if (this.key && this.account)
      this.chosen.write({ key: this.key.id, persona: persona && spellPersona(persona) })
    this.changed()
  }

  async addWallet(id?: string, persona?: string): Promise<void> {
    const added = await extensionKeys()
    this.keys = [...added, ...developmentKeys(this.settings)]
    await this.chooseKey(added.find((key) => key.id === id) ?? (added[0] as Key), persona)
  }

  /** Settles a transaction that is open, and reads the directory again. */
  catchUp(): void {
    const { sender, pending, client } = this
    const settling = pending.work.open && !sender.isBusy ? sender.settle(client) : Promise.resolve()
    this.attempt(settling.then(() => this.refreshSoon()))
  }

  private async refresh(): Promise<void> {
    const [classes, chainMark] = await Promise.all([
      this.reader.classes(),
      chainMarkOf(this.reader.backend),
      this.readRoles(),
    ])
    if (chainMark !== this.chainMark) return location.reload()
    this.classes = classes
    if (!this.sender.isBusy) await this.pending.rebase(this.reader, (name) => this.classNamed(name))
    this.cache = new EntityCache(this.reader)
    this.changed()
  }

  private async restoreKey(): Promise<void> {
    const { key: id = this.settings.devKey, persona = this.settings.persona } = this.chosen.read() ?? {}
    const key = this.keys.find((each) => each.id === id)
    if (key) return this.chooseKey(key, persona)
    // A wallet may ask its user first, and the page does not wait for that.
    this.attempt(this.addWallet(id, persona))
  }

  private async readRoles(): Promise<void> {
    const before = this.account
    const staff = await this.reader.staff()
    const account = before && (await readAccount(this.reader, staff, before.address))
    if (this.account !== before || isSameValue([staff, account], [this.staff, before])) return
    this.staff = staff
    this.account = account
    const persona = account?.personae.find((each) => isSameValue(each, this.persona)) ?? account?.personae[0]
    if (isSameValue(persona, this.persona)) this.changed()
    else this.choosePersona(persona)
  }

  private async follow(): Promise<void> {
    this.stopFollowing ??= await this.reader.subscribe(() => this.refreshSoon(), {
      onRevert: () => this.refreshSoon(),
      onError: () => {
        this.stopFollowing?.()
        this.stopFollowing = undefined
      },
    })
  }

  /** What fails here is tried again at the next beat. */
  private onBeat(isOnline: boolean): void {
    const isBack = isOnline && (!this.isOnline || !this.stopFollowing)
    if (isOnline !== this.isOnline) {
      this.isOnline = isOnline
      this.changed()
    }
    if (isBack) {
      this.reconnections++
      this.follow().catch(() => {})
      this.catchUp()
    } else if (isOnline && this.moderates) {
      // Balances and some roles change with no event of the directory. Elsewhere, reading roles reads every member.
      this.readRoles().catch(() => {})
    }
  }

  private refreshSoon(): void {
    if (this.isRefreshDue) return
    this.isRefreshDue = true
    setTimeout(() => {
      this.isRefreshDue = false
      this.refresh().catch((error: unknown) => this.isOnline && this.tell(explain(error), 'bad'))
    }, REFRESH_PAUSE)
  }

  private changed(): void {
    this.revision++
    for (const listener of [...this.listeners]) listener(this.revision)
  }
}
