import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { signedRule } from '../plc/signed-rule.ts';
import { Refusal, type Wire } from '../polled.ts';
import { failureOf, isRelayError, tcpErrorText } from './end-codes.ts';
import { AT, answers, decodeTcp, encodeNodes, encodeTcp, MAX_FRAME, TCP_COMMAND, tcpRule } from './frames.ts';

export interface Nodes {
  readonly node: number;
  readonly sourceNode: number;
}

/** Carries FINS frames on one connection. */
export interface Transport {
  readonly framing: FrameRule;
  /** The numbers to use in place of those in the settings. */
  nodes(settings: Nodes): Promise<Nodes>;
  /** `dataSize` is what a good reply holds after its end code. */
  exchange(how: 'ask' | 'act', request: Buffer, dataSize: number): Promise<Buffer>;
}

export function tcpTransport(wire: Wire): Transport {
  let agreed: Nodes | undefined;

  async function shakeHands(sourceNode: number): Promise<Nodes> {
    const reply = await wire.ask(encodeTcp(TCP_COMMAND.nodeRequest, encodeNodes(sourceNode)), (frame) => {
      const { command, error, body } = decodeTcp(frame);
      return error !== 0 || (command === TCP_COMMAND.nodeReply && body.length === 8);
    });
    const { error, body } = decodeTcp(reply);
    if (error === 0) return { sourceNode: body.readUInt8(3), node: body.readUInt8(7) };
    wire.close(tcpErrorText(error));
    throw new Refusal(tcpErrorText(error), 'device');
  }

  return {
    framing: tcpRule,
    async nodes(settings) {
      agreed ??= await shakeHands(settings.sourceNode);
      return { sourceNode: agreed.sourceNode, node: settings.node || agreed.node };
    },
    async exchange(how, request) {
      const reply = await wire[how](encodeTcp(TCP_COMMAND.frame, request), (frame) => {
        const { command, error, body } = decodeTcp(frame);
        return error !== 0 || (command === TCP_COMMAND.frame && answers(request, body));
      });
      const { error, body } = decodeTcp(reply);
      if (error === 0) return body;
      // Not a refusal: the notice does not say which frame it is about.
      wire.close(tcpErrorText(error));
      throw new Error(tcpErrorText(error));
    },
  };
}

export function udpTransport(wire: Wire): Transport {
  // A reply does not state its length, so in a stream it is cut at the length that its request asked for.
  const dataSizes = new Uint16Array(256);
  const inStream = signedRule({
    what: msg`a FINS reply`,
    signature: [
      [0, 0xc0, 0xc1],
      [1, 0],
      [AT.command, 1],
    ],
    headerSize: AT.data,
    max: MAX_FRAME,
    length(bytes, start) {
      const endCode = bytes.readUInt16BE(start + AT.endCode);
      if (isRelayError(endCode)) return AT.data + 2;
      return AT.data + (failureOf(endCode) === 0 ? (dataSizes[bytes.readUInt8(start + AT.sid)] ?? 0) : 0);
    },
  });
  const inDatagrams: FrameRule = {
    max: MAX_FRAME,
    endsWithMessage: true,
    cut: () => undefined,
    claims: (bytes, start) => inStream.claims?.(bytes, start) ?? false,
  };

  return {
    framing: wire.carrier === 'stream' ? inStream : inDatagrams,
    nodes: async (settings) => settings,
    exchange(how, request, dataSize) {
      dataSizes[request.readUInt8(AT.sid)] = dataSize;
      return wire[how](request, (frame) => answers(request, frame));
    },
  };
}
