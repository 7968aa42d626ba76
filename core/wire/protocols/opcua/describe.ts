import { joined, msg } from '../../../base/messages.ts';
import { formatSpan, formatTime } from '../../../base/time.ts';
import type { Notification, Request, Sample } from '../../links/opcua/frames.ts';
import { explainStatus } from '../../links/opcua/status.ts';
import type { Describe } from '../protocol.ts';

const MAX_FIELDS = 100;

function sampleText({ value, type, status, at }: Sample): string {
  const shown = value === undefined ? undefined : `${JSON.stringify(value)} (${type})`;
  return joined([shown, status && explainStatus(status), at !== undefined && formatTime(at)], ', ');
}

function summaryOf(frame: Request | Notification): string {
  switch (frame.op) {
    case 'monitor':
      return msg`Monitor ${frame.items.length} nodes, sampled every ${formatSpan(frame.every)}`;
    case 'unmonitor':
      return msg`Stop monitoring the device's nodes`;
    case 'read':
      return msg`Read node ${frame.node}`;
    case 'browse':
      return msg`List the server's variables`;
    case 'write':
      return msg`Write ${sampleText(frame)} to node ${frame.node}`;
    case 'call':
      return msg`Call method ${frame.node} of ${frame.object} with [${frame.inputs.map(sampleText).join(', ')}]`;
    case 'keep-alive':
      return msg`Keep-alive: nothing has changed`;
    case 'data': {
      const [only, second] = frame.changes;
      return only && !second
        ? msg`Node ${only.node} is now ${sampleText(only)}`
        : msg`${frame.changes.length} changes of value`;
    }
    case 'answer':
      if (frame.withheld) return msg`The request was not sent to the server`;
      if (frame.variables) return msg`The server lists ${frame.variables.length} variables`;
      return msg`The server answers: ${sampleText(frame) || 'Good'}`;
    default:
      throw new Error(msg`the opcua protocol needs a link of kind opcua`);
  }
}

export const describeOpcua: Describe = (bytes) => {
  const frame: Request | Notification = JSON.parse(bytes.toString());
  const changes = frame.op === 'data' ? frame.changes.slice(0, MAX_FIELDS) : [];
  let end = 0;
  const fields = changes.map((change) => {
    const written = Buffer.from(JSON.stringify(change));
    const start = Math.max(end, bytes.indexOf(written, end));
    end = Math.min(bytes.length, start + written.length);
    return { name: change.node, value: sampleText(change), start, end };
  });
  return { summary: summaryOf(frame), fields };
};
