// The OPC UA thread. Only this file, and those that it alone imports, load the library.
import { AsyncLocalStorage } from 'node:async_hooks';
import { parentPort } from 'node:worker_threads';
import { setErrorLogger, setWarningLogger } from 'node-opcua-client';
import type { Assignment } from './jobs.ts';
import { Service } from './service.ts';

// Whatever matters reaches the link as an error.
setWarningLogger(() => {});
setErrorLogger(() => {});

const current = new AsyncLocalStorage<Service>();

/** What the library throws over one server's bytes ends that server's connection, and no other. */
process.on('uncaughtException', (error) => {
  const service = current.getStore();
  if (!service) throw error;
  service.fail(error);
});

parentPort?.on('message', (job: Assignment) => {
  const service = new Service(job);
  current.run(service, () => service.run().catch((error) => service.fail(error)));
});
