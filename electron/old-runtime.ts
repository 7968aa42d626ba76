// The tests' Electron has Node 18.15, which lacks a call that pino makes as it loads. Imported before anything else.
import diagnostics from 'node:diagnostics_channel';

if (!('tracingChannel' in diagnostics)) {
  Object.assign(diagnostics, { tracingChannel: () => ({ hasSubscribers: false }) });
}
