// From a peer's order to the gate.
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';
import { scalerOf } from '../../base/values/scaling.ts';
import type { Commands } from '../../field/commands/commands.ts';
import type { Gate } from '../../field/commands/gate.ts';
import { type Conclusion, notSent } from '../../field/connections/outcome.ts';
import type { Controls, Objection, Order, ServiceContext } from './service.ts';
import type { MapEntry } from './settings.ts';

export interface CommandPath extends Pick<ServiceContext, 'devices'> {
  readonly commands: Pick<Commands, 'start' | 'startWrite'>;
  readonly gate: Pick<Gate, 'obstacle'>;
}

function commandOf({ entry, value }: Order): string | undefined {
  if (Number(value) === 1) return entry.onCommand;
  return Number(value) === 0 ? entry.offCommand : undefined;
}

function writtenValue({ entry: { scale }, value }: Order): Value {
  const plain = typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return scale === 1 ? plain : scalerOf({ scale })(Number(plain));
}

export class ServerControls implements Controls {
  private readonly underWay = new Set<MapEntry>();

  constructor(
    private readonly server: string,
    private readonly path: CommandPath,
  ) {}

  objection(order: Order): Objection | undefined {
    const { entry, peer, value } = order;
    if (!peer.mayCommand) return { kind: 'forbidden', reason: msg`this peer may only read (commandsFrom)` };
    if (entry.write === undefined && commandOf(order) === undefined)
      return { kind: 'value', reason: msg`no command is mapped to the value ${String(value)}` };
    // A master that grows impatient repeats its request, perhaps on a new connection.
    if (this.underWay.has(entry)) return { kind: 'busy', reason: msg`the command before it is still under way` };
    return undefined;
  }

  obstacle(entry: MapEntry): string | undefined {
    const device = this.path.devices.get(entry.device);
    return device ? this.path.gate.obstacle(device) : msg`the gateway has no device "${entry.device}" now`;
  }

  async send(order: Order): Promise<Conclusion> {
    const { entry, peer, notAfter, key } = order;
    const { commands, devices } = this.path;
    const device = devices.get(entry.device);
    const objection = this.objection(order);
    if (objection || !device) return notSent(objection?.reason ?? msg`the gateway has no device "${entry.device}" now`);
    // Not a message: a name that journals store.
    const by = `server ${this.server}`;
    const options = { by, role: 'operator' as const, signal: peer.signal, notAfter, key: key && `${by}/${key}` };
    this.underWay.add(entry);
    try {
      const started =
        entry.write === undefined
          ? commands.start(device, commandOf(order) as string, {}, options)
          : commands.startWrite(device, entry.write, writtenValue(order), options);
      return await started.result;
    } catch (error) {
      return notSent(messageOf(error));
    } finally {
      this.underWay.delete(entry);
    }
  }
}
