// Child processes, for code that must not run in the gateway's process.
import { fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { takePhrases, withNewPhrases } from './phrases.ts';

/** The part of Electron's `UtilityProcess` that is used. */
export interface Child {
  postMessage(message: unknown): void;
  on(event: 'message', listener: (message: unknown) => void): unknown;
  on(event: 'exit', listener: () => void): unknown;
  kill(): unknown;
}

interface ChildOptions {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

type LaunchChild = (script: string, options: ChildOptions) => Child;

export function forkNode(script: string, options: ChildOptions): Child {
  const child = fork(script, [], {
    ...options,
    execArgv: script.endsWith('.ts')
      ? ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href]
      : [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  // A process that could not be started reports an error and never an exit.
  child.on('error', () => child.pid === undefined && child.emit('exit'));
  return {
    postMessage: (message) => void child.send(message as object, () => {}),
    on: (event: string, listener: (message: unknown) => void) => child.on(event, listener),
    kill: () => child.kill('SIGKILL'),
  };
}

let launch: LaunchChild = forkNode;

/** For a host with its own way of starting processes, as Electron has. */
export function launchChildrenWith(launcher: LaunchChild): void {
  launch = launcher;
}

/** Starts `core/FOLDER/worker.ts` as a process. A build has it as `workers/NAME.cjs`, after its last folder, beside the running bundle. */
export function startChild(folder: string, options: ChildOptions): Child {
  const here = import.meta.url;
  const script = here.endsWith('.ts') ? `../${folder}/worker.ts` : `workers/${folder.split('/').at(-1)}.cjs`;
  const child = launch(fileURLToPath(new URL(script, here)), options);
  child.on('message', takePhrases);
  return child;
}

interface Parent {
  send(message: object): void;
  onMessage(listener: (message: unknown) => void): void;
}

interface ParentPort {
  postMessage(message: unknown): void;
  on(event: 'message', listener: (event: { data: unknown }) => void): void;
}

/** The child's channel to its parent, under Node or Electron. */
export function parentProcess(): Parent {
  const { parentPort } = process as { parentPort?: ParentPort };
  if (!parentPort) {
    return {
      send: (message) => void process.send?.(withNewPhrases(message), undefined, undefined, () => {}),
      onMessage: (listener) => void process.on('message', listener),
    };
  }
  return {
    send: (message) => parentPort.postMessage(withNewPhrases(message)),
    onMessage: (listener) => parentPort.on('message', ({ data }) => listener(data)),
  };
}
