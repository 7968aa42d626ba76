import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { ByteReader, uint16 } from './bytes.ts';
import { encodeRequest, SERVICE } from './messages.ts';
import { CLASS, encodePath, objectPath } from './paths.ts';
import type { Ask } from './session.ts';
import type { CipStation } from './station.ts';
import { STATUS, statusError } from './status.ts';
import { ATOMIC, atomicOf, COUNTED_STRINGS, STRING } from './tag-types.ts';
import { type NamedType, readMembers, SYMBOL } from './templates.ts';

export const SYMBOL_ATTRIBUTE = { name: 1, type: 2 } as const;

/** Tags and members together. */
const MOST_NAMES = 200_000;
const DEEPEST = 8;
/** The controller's own bookkeeping, and the integers that hold a structure's BOOLs. */
const HIDDEN = /^(__|ZZZZZZZZZZ|(Routine|Task|Map|Cxn|UDI):|$)/;

/** Every value that a point can name, with the point's type. An array is listed by its first element. */
export async function browseTags(ask: Ask, station: CipStation): Promise<{ address: string; type: string }[]> {
  const found: { address: string; type: string }[] = [];
  const templates = new Map<number, NamedType[] | undefined>();
  let seen = 0;

  function count(): void {
    if (++seen > MOST_NAMES)
      throw new SwitchyardError('too-large', msg`the controller has over ${MOST_NAMES} tags and members`);
  }

  async function add(prefix: string, { name, type }: NamedType, depth: number): Promise<void> {
    count();
    if (HIDDEN.test(name) || type & SYMBOL.system) return;
    const dimensions = (type & SYMBOL.dimensions) >> SYMBOL.dimensionsShift;
    const address = prefix + name + (dimensions > 0 ? `[${Array(dimensions).fill(0).join(',')}]` : '');
    if (!(type & SYMBOL.structure)) {
      const pointType = pointTypeOf(type & 0xff, station);
      if (pointType) found.push({ address, type: pointType });
      return;
    }
    const id = type & SYMBOL.id;
    if (id !== STRING.handle && !templates.has(id)) templates.set(id, await readMembers(ask, id));
    const members = templates.get(id) ?? [];
    if (id === STRING.handle || members.map((member) => member.name).join() === 'LEN,DATA') {
      found.push({ address, type: 'string' });
    } else if (depth < DEEPEST) {
      for (const member of members) await add(`${address}.`, member, depth + 1);
    }
  }

  for await (const tag of listSymbols(ask)) {
    if (!tag.name.startsWith('Program:')) await add('', tag, 0);
    else {
      count();
      for await (const inner of listSymbols(ask, tag.name)) await add(`${tag.name}.`, inner, 0);
    }
  }
  return found.sort((a, b) => (a.address < b.address ? -1 : 1));
}

function pointTypeOf(code: number, station: CipStation): string | undefined {
  if (code === ATOMIC.DWORD.code && station.family === 'logix') return 'bool';
  return code in COUNTED_STRINGS ? 'string' : atomicOf(code)?.type;
}

async function* listSymbols(ask: Ask, program?: string): AsyncGenerator<NamedType> {
  const scope = encodePath(program ? [program] : []);
  const wanted = uint16(2, SYMBOL_ATTRIBUTE.name, SYMBOL_ATTRIBUTE.type);
  for (let next = 0; ; ) {
    const reply = await ask(
      encodeRequest(SERVICE.list, Buffer.concat([scope, objectPath(CLASS.symbol, next)]), wanted),
    );
    if (reply.status !== STATUS.done && reply.status !== STATUS.partial) throw statusError(reply);
    const reader = new ByteReader(reply.data, msg`list of tags`);
    reader.expect(reply.status === STATUS.done || reader.left > 0, msg`does not end`);
    while (reader.left > 0) {
      const instance = reader.uint32();
      reader.expect(instance >= next && instance < 0xffffffff, msg`is out of order`);
      next = instance + 1;
      yield { name: reader.take(reader.uint16()).toString('latin1'), type: reader.uint16() };
    }
    if (reply.status === STATUS.done) return;
  }
}
