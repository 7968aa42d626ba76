import http from 'node:http';
import https from 'node:https';
import { SwitchyardError, systemCode } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { explainNetworkError } from '../../wire/links/network-errors.ts';
import { RestBody } from './rest-body.ts';
import { type Answer, type Login, Outage, type Statement, type Transport } from './transport.ts';

/** `http://` and `https://`: taosAdapter's REST interface. */
export class RestTransport implements Transport {
  readonly hidesLateErrors = true;
  private readonly protocol: typeof http | typeof https;
  private readonly agent: http.Agent;

  constructor(
    private readonly url: URL,
    private readonly login: () => Login,
    tls: https.AgentOptions = {},
  ) {
    this.protocol = url.protocol === 'https:' ? https : http;
    this.agent = new this.protocol.Agent({ keepAlive: true, ...tls });
  }

  async run(statement: Statement, signal: AbortSignal): Promise<Answer> {
    const { user, password } = this.login();
    const body = new RestBody(statement.maxRows);
    let status: number | undefined;
    try {
      const response = await this.post(statement, `${user}:${password}`, signal);
      status = response.statusCode;
      for await (const chunk of response) if (!body.push(chunk)) break;
    } catch (error) {
      throw new Outage(explainNetworkError(error, this.url.host));
    }
    if (status === 200 && body.empty) {
      throw new SwitchyardError('invalid', msg`TDengine sent an empty answer, as it does when a result holds a NaN`);
    }
    // Faults of a statement come with status 200; any other status is about the node or the way to it.
    const answer = status === 200 ? body.answer() : undefined;
    if (answer) return answer;
    if (status === 401 || status === 403) throw new Outage(msg`${this.url.host} does not let us in (HTTP ${status})`);
    throw new Outage(msg`${this.url.host} did not answer as a working TDengine does (HTTP ${status})`);
  }

  private post(statement: Statement, auth: string, signal: AbortSignal): Promise<http.IncomingMessage> {
    const { sql, database } = statement;
    const path = `${this.url.pathname.replace(/\/(rest\/sql\/?)?$/, '')}/rest/sql${database ? `/${database}` : ''}`;
    return new Promise((resolve, reject) => {
      let answered = false;
      const request = this.protocol.request(this.url, { method: 'POST', path, auth, agent: this.agent, signal });
      request.on('response', (response) => {
        answered = true;
        resolve(response);
      });
      request.on('error', (error) => {
        // The server may close a kept socket just as it is used again.
        const stale = !answered && request.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(systemCode(error) ?? '');
        if (stale && !signal.aborted) resolve(this.post(statement, auth, signal));
        else reject(error);
      });
      request.end(sql);
    });
  }

  async close(): Promise<void> {
    this.agent.destroy();
  }
}
