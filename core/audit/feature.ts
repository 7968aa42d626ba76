import { join } from 'node:path';
import { z } from 'zod';
import { version } from '../../package.json';
import { ACTORS } from '../accounts/roles.ts';
import { messageOf } from '../common/errors.ts';
import { nowMicros } from '../common/time.ts';
import type { Action, GatewayEvents } from '../devices/events.ts';
import { OUTCOMES } from '../devices/outcome.ts';
import type { Feature } from '../feature.ts';
import type { Gateway } from '../gateway.ts';
import { StateFile } from '../state/state-file.ts';
import { AuditJournal } from './audit-journal.ts';
import { type AuditEntry, actionEntry, commandEntry, type NewEntry } from './entry.ts';
import { redact } from './redact.ts';
import { DENIALS, Refusals } from './refusals.ts';
import { describeAttempt, describeRevision } from './site-changes.ts';

declare module '../api/events.ts' {
  interface Topics {
    /** Only for operators and engineers. */
    audit: { readonly entry: AuditEntry };
  }
}

/** What these operations start is recorded from the `command` event, like every other command. */
const COMMAND_OPERATIONS = new Set(['commands.send', 'points.write']);
const STARTED = new Set<string>([...OUTCOMES, 'done']);
const MAX_READ_AT_START = 20_000;

/** Writes down who did what, when, and what came of it. */
export class Audit implements Feature {
  /** Entries since the start that could not be written. */
  unrecorded = 0;
  private readonly refusals = new Refusals((entry) => this.write(entry));
  private unfollow: (() => void)[] = [];
  private site: unknown;
  /** What the latest change through the API made different. Its action follows before another change can begin. */
  private revision = '';
  private siteSaved: Promise<void> = Promise.resolve();

  constructor(
    private readonly gateway: Gateway,
    readonly journal: AuditJournal,
    /** The site file as it was last in force, to tell what was edited while the gateway was stopped. */
    private readonly lastSite: StateFile<unknown>,
  ) {}

  async start(): Promise<void> {
    const { events, site, liveSite } = this.gateway;
    const clean = await this.catchUp();
    this.note(
      ACTORS.gateway,
      'gateway.start',
      `version ${version}${clean ? '' : '; the run before did not stop cleanly'}`,
    );
    this.site = site.raw;
    const edits =
      liveSite.file.path && this.lastSite.content && describeRevision(this.lastSite.content, redact(site.raw));
    if (edits) this.note(ACTORS.editor, 'site.edit', `while the gateway was stopped:\n${edits}`);
    if (edits || !this.lastSite.content) this.saveSite();
    this.unfollow = [
      events.on('command', (record) => record.outcome && this.write(commandEntry(record))),
      events.on('action', (action) => this.onAction(action)),
      events.on('revised', (revised) => this.onRevised(revised)),
      events.on('fault', ({ code, message }) => {
        if (code === 'site-refused') this.note(ACTORS.editor, 'site.edit', '', 'invalid', message);
      }),
    ];
  }

  async stop(): Promise<void> {
    for (const stop of this.unfollow) stop();
    this.refusals.flush();
    this.note(ACTORS.gateway, 'gateway.stop', '');
    await Promise.all([this.siteSaved, this.journal.close()]);
  }

  /** Adds the commands that the end of the last run kept out of the journal, and tells whether that end was clean. */
  private async catchUp(): Promise<boolean> {
    const recorded = new Set<string | undefined>();
    let [last, oldest]: (AuditEntry | undefined)[] = [];
    let read = 0;
    for await (const entry of this.journal.newestFirst()) {
      if (entry.by !== ACTORS.commandLine) last ??= entry;
      oldest = entry;
      recorded.add(entry.command);
      if (entry.action === 'gateway.start' || ++read >= MAX_READ_AT_START) break;
    }
    if (!last || !oldest) return true;
    const wholeRun = oldest.action === 'gateway.start';
    for (const record of this.gateway.commands.log.list(undefined, MAX_READ_AT_START).reverse()) {
      const missing = record.at >= oldest.at && !recorded.has(record.id) && (wholeRun || !record.endedAt);
      if (missing) this.write(commandEntry(record));
    }
    return last.action === 'gateway.stop';
  }

  private onAction(action: Action): void {
    const { operation, outcome, detail } = action;
    if (COMMAND_OPERATIONS.has(operation) && STARTED.has(outcome)) return;
    const entry =
      operation === 'site.change'
        ? {
            ...actionEntry({ ...action, detail: undefined }),
            detail: outcome === 'done' ? this.revision : describeAttempt(detail),
          }
        : actionEntry(action);
    const refused = DENIALS.has(outcome) || (outcome !== 'done' && ['session', 'account'].includes(entry.kind));
    if (refused) this.refusals.add(entry);
    else this.write(entry);
  }

  private onRevised({ raw, byHand }: GatewayEvents['revised']): void {
    const changes = describeRevision(this.site, raw) || 'only comments, order or layout';
    this.site = raw;
    if (byHand) this.note(ACTORS.editor, 'site.edit', changes);
    else this.revision = changes;
    this.saveSite();
  }

  private saveSite(): void {
    if (!this.gateway.liveSite.file.path) return;
    this.siteSaved = this.lastSite
      .update(() => redact(this.site))
      .catch((error: unknown) =>
        this.gateway.log.warn({ error: messageOf(error) }, 'the audit could not keep the site'),
      );
  }

  private note(by: string, operation: string, detail: string, outcome = 'done', reason?: string): void {
    this.write({ ...actionEntry({ at: nowMicros(), by, operation, detail: undefined, outcome, reason }), detail });
  }

  private write(entry: NewEntry): void {
    const { events, log } = this.gateway;
    this.journal.append(entry).then(
      (stored) => {
        const event = { type: 'audit', entry: stored };
        events.emit('publish', event);
      },
      (error: unknown) => {
        this.unrecorded++;
        log.error({ entry, error: messageOf(error) }, 'an audit entry could not be written');
      },
    );
  }
}

async function startAudit(gateway: Gateway): Promise<Audit> {
  const format = { version: 1, schema: z.unknown(), empty: undefined };
  const lastSite = await StateFile.open(join(gateway.dataFolder, 'state', 'audited-site.json'), format);
  const audit = new Audit(gateway, await AuditJournal.open(gateway.dataFolder), lastSite);
  await audit.start();
  return audit;
}

export const auditFeature = { audit: startAudit };
