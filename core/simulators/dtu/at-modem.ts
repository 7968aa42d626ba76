import type { Responder } from '../simulator.ts';

interface AtModemOptions {
  readonly dialect: 'usr' | 'ebyte';
  readonly keyword?: string | undefined;
  readonly echo?: boolean | undefined;
}

/** The second step of entering has to follow `+++` within this. */
const ENTRY_WINDOW = 3000;
const MAX_LINE = 1024;

const WORDS = {
  usr: { leave: ['ENTM', 'Z'], unknown: '+ERR=-2' },
  ebyte: { leave: ['EXAT', 'REBT'], unknown: '+ERR=-1' },
};

/** Puts a DTU's AT interpreter in front of the device `behind`. Its parameters persist across connections. */
export function atModem({ dialect, keyword, echo }: AtModemOptions, behind: Responder): Responder {
  const parameters = new Map([
    ['VER', 'V1.0.0-simulated'],
    ['CSQ', '23'],
    ['UART', '9600,8,1,NONE,NONE'],
    ['HEARTTM', '30'],
  ]);

  return (send) => {
    const passOn = behind(send);
    let configuring = false;
    let knockedAt = -Infinity;
    let typed = '';

    function execute(command: string): void {
      const [, name = '', value] = /^AT\+(\w+)(?:\?|=(.+))?$/i.exec(command) ?? [];
      const key = name.toUpperCase();
      let answer = '+OK';
      if (WORDS[dialect].leave.includes(key)) configuring = false;
      else if (parameters.has(key) && value !== undefined) parameters.set(key, value);
      else if (parameters.has(key)) answer = `+OK=${parameters.get(key)}`;
      else if (command.toUpperCase() !== 'AT') answer = WORDS[dialect].unknown;
      send(Buffer.from(`${echo ? `${command}\r\n` : ''}\r\n${answer}\r\n`, 'latin1'));
    }

    return (chunk) => {
      const text = chunk.toString('latin1');
      const knocked = performance.now() - knockedAt < ENTRY_WINDOW;
      knockedAt = -Infinity;
      if (configuring) {
        const lines = (typed + text).split(/[\r\n]+/);
        typed = (lines.pop() ?? '').slice(-MAX_LINE);
        for (const command of lines) if (command !== '') execute(command);
      } else if (text === '+++') {
        knockedAt = performance.now();
        if (dialect === 'usr') send(Buffer.from('a'));
      } else if (knocked && text.trim() === (dialect === 'usr' ? 'a' : 'AT')) {
        configuring = true;
        send(Buffer.from(dialect === 'usr' ? '+ok' : '\r\n+OK\r\n'));
      } else if (keyword && text.startsWith(`${keyword}AT`)) execute(text.slice(keyword.length).trim());
      else passOn(chunk);
    };
  };
}
