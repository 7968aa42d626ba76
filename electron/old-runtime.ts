// The tests' Electron has Node 18.15, which lacks a call that pino makes as it loads. Imported before anything else.
import diagnostics from 'node:diagnostics_channel';

if (!('tracingChannel' in diagnostics)) {
  const unheard = { hasSubscribers: false };
  // Express's router looks at each phase.
  const phases = { start: unheard, end: unheard, asyncStart: unheard, asyncEnd: unheard, error: unheard };
  Object.assign(diagnostics, { tracingChannel: () => ({ ...unheard, ...phases }) });
}
