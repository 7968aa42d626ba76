import type { ServerHost, ServerSettings } from '../settings.ts';
import type { Answer, Statement, Transport } from '../transport.ts';
import { ConnectorProcess } from './process.ts';

/** The process counts as hung after this many unanswered statements in a row. */
const MOST_UNANSWERED = 3;

/** `ws://` and `wss://`: the official connector. */
export class ConnectorTransport implements Transport {
  readonly hidesLateErrors = false;
  private readonly process: ConnectorProcess;
  private unanswered = 0;

  constructor(url: string, settings: ServerSettings, host: ServerHost) {
    this.process = new ConnectorProcess(url, settings, host);
  }

  async run(statement: Statement, signal: AbortSignal): Promise<Answer> {
    try {
      return await this.process.ask({ action: 'sql', target: this.process.target(), statement }, signal);
    } finally {
      this.unanswered = signal.aborted ? (this.unanswered + 1) % MOST_UNANSWERED : 0;
      if (signal.aborted && this.unanswered === 0) await this.process.stop();
    }
  }

  close(): Promise<void> {
    return this.process.stop();
  }
}
