import { z } from 'zod';
import { inspectServer } from '../../wire/links/opcua/index.ts';
import { inspectionShape } from '../../wire/links/opcua/jobs.ts';
import { serverUrl } from '../../wire/links/opcua/settings.ts';
import { operation } from '../operation.ts';

export const opcuaOperations = {
  'opcua.inspect': operation({
    summary: "An OPC UA server's certificate and modes of security, and the gateway's own certificate",
    role: 'engineer',
    input: z.strictObject({ url: serverUrl }),
    output: inspectionShape,
    run: ({ url }, { gateway, signal }) => inspectServer(url, gateway.dataFolder, signal),
  }),
};
