import { describe, expect, it, vi } from 'vitest';
import { runAtCommands } from '../../../../core/wire/links/dtu/at.ts';

/** A DTU that gives set answers, one byte at a time. An answer that is a list is used up in order. */
function scripted(answers) {
  const ended = new AbortController();
  const said = [];
  let listener;
  const raw = {
    signal: ended.signal,
    onData: (given) => (listener = given),
    write(bytes) {
      said.push(String(bytes));
      const entry = answers[String(bytes).trim()];
      const answer = (Array.isArray(entry) ? entry.shift() : entry) ?? '';
      queueMicrotask(() => {
        if (typeof answer === 'function') return answer(ended);
        for (const byte of Buffer.from(answer, 'latin1')) listener(Buffer.from([byte]));
      });
      return !ended.signal.aborted;
    },
  };
  return {
    said,
    run: (commands, more = {}) => runAtCommands(raw, commands, { dialect: 'usr', timeout: 200, ...more }),
  };
}

const USR = { '+++': 'a', a: '+ok', 'AT+ENTM': '+ok\r\n\r\n' };

describe.concurrent('AT mode', () => {
  it('is entered and left the USR way, and echoes and heartbeats are no part of a reply', async () => {
    const dtu = scripted({
      ...USR,
      'at+ver': 'AT+VER\n\r\xff+ok=V1.2\r\n\r\n',
      'AT+CSQ': '\r\n+CSQ:23,99\r\n\r\nOK\r\n',
      'AT+UART': '\r\n+UART:9600,8,1\r\n\r\n',
    });
    expect(await dtu.run(['at+ver', 'AT+CSQ', 'AT+UART'], { heartbeat: Buffer.from([0xff]) })).toEqual({
      transparent: true,
      transcript: [
        { command: 'at+ver', reply: ['+ok=V1.2'], status: 'ok' },
        { command: 'AT+CSQ', reply: ['+CSQ:23,99', 'OK'], status: 'ok' },
        { command: 'AT+UART', reply: ['+UART:9600,8,1'], status: 'ok' },
      ],
    });
    expect(dtu.said).toEqual(['+++', 'a', 'at+ver\r\n', 'AT+CSQ\r\n', 'AT+UART\r\n', 'AT+ENTM\r\n']);
  });

  it('is entered and left the Ebyte way, and nothing follows a refused command', async () => {
    const dtu = scripted({ AT: '\r\n+OK\r\n', 'AT+SOCK=x': '\r\n+ERR=-4\r\n', 'AT+EXAT': '\r\n+OK\r\n' });
    const { transcript, transparent } = await dtu.run(['AT+SOCK=x', 'AT+REBT'], { dialect: 'ebyte' });
    expect([transcript.map(({ status }) => status), transparent]).toEqual([['error', 'not-sent'], true]);
    expect(dtu.said).toEqual(['+++', 'AT\r\n', 'AT+SOCK=x\r\n', 'AT+EXAT\r\n']);
  });

  it('is not entered when a keyword does the work', async () => {
    const dtu = scripted({ 'usr.cn#AT+CSQ': 'usr.cn#AT+CSQ\r\n+OK=17\r\n' });
    expect((await dtu.run(['AT+CSQ'], { keyword: 'usr.cn#' })).transcript[0].reply).toEqual(['+OK=17']);
    expect(dtu.said).toEqual(['usr.cn#AT+CSQ\r\n']);
  });

  it('is left when the engineer cancels', async () => {
    const cancel = new AbortController();
    const dtu = scripted({ ...USR, 'AT+VER': () => cancel.abort() });
    await expect(dtu.run(['AT+VER', 'AT+Z'], { signal: cancel.signal })).rejects.toMatchObject({ code: 'cancelled' });
    expect(dtu.said.slice(2)).toEqual(['AT+VER\r\n', 'AT+ENTM\r\n']);
  });

  it('frees a DTU that was stuck in it, though entering fails', async () => {
    const dtu = scripted({ 'AT+ENTM': ['+ERR=-1\r\n', '+ok\r\n'] });
    await expect(dtu.run(['AT+VER'])).rejects.toThrow('did not enter AT mode');
    expect(dtu.said).toEqual(['+++', 'AT+ENTM\r\n', 'AT+ENTM\r\n']);
  });

  it('says so when a silent DTU may still be in it', async () => {
    const dtu = scripted({ '+++': 'a', a: '+OK', 'AT+VER': 'AT+VER\r\n' });
    expect(await dtu.run(['AT+VER'])).toEqual({
      transcript: [{ command: 'AT+VER', reply: [], status: 'no-answer' }],
      transparent: false,
    });
  });

  it('needs no leaving after a restart, which would pass the words on to the bus', async () => {
    const dtu = scripted({ ...USR, 'AT+Z': '+ok\r\n' });
    expect((await dtu.run(['AT+Z', 'AT+VER'])).transparent).toBe(true);
    expect(dtu.said.at(-1)).toBe('AT+Z\r\n');
  });

  it('keeps the transcript when the connection ends', async () => {
    const dtu = scripted({ ...USR, 'AT+VER': '+ok=1\r\n', 'AT+CSQ': (ended) => ended.abort() });
    const { transcript } = await dtu.run(['AT+VER', 'AT+CSQ', 'AT+UART']);
    expect(transcript.map(({ status }) => status)).toEqual(['ok', 'no-answer', 'not-sent']);
  });
});

it('takes out a heartbeat that spans lines', async () => {
  const dtu = scripted({ 'k#AT+VER': '+okwww\r\nusr=V1\r\n' });
  const { transcript } = await dtu.run(['AT+VER'], { keyword: 'k#', heartbeat: Buffer.from('www\r\nusr') });
  expect(transcript[0].reply).toEqual(['+ok=V1']);
});

it('reads each line of the traffic before a reply once, though it comes a byte at a time', async () => {
  const lines = 500;
  const dtu = scripted({ 'k#AT+VER': `${'x\n'.repeat(lines)}+ok=V1\r\n` });
  const tests = vi.spyOn(RegExp.prototype, 'test');
  const { transcript } = await dtu.run(['AT+VER'], { keyword: 'k#' });
  const looks = tests.mock.calls.filter(([text]) => text === 'x').length;
  tests.mockRestore();
  expect(transcript[0].status).toBe('ok');
  expect(looks).toBeGreaterThan(lines);
  expect(looks).toBeLessThan(10 * lines);
});
