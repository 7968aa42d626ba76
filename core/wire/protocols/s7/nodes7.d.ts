// The package has no types. These include the internals that the guard relies on, hence its pinned version.
declare module 'nodes7' {
  export default class NodeS7 {
    constructor(options: { silent: boolean });
    initiateConnection(
      options: { localTSAP: number; remoteTSAP: number; timeout: number; doNotOptimize: boolean },
      done: (error?: unknown) => void,
    ): void;
    addItems(addresses: string[]): void;
    removeItems(): void;
    readAllItems(done: (anyBad: boolean, values: Record<string, unknown>) => void): void;
    writeItems(address: string, value: boolean | number | number[], done: (anyBad: boolean) => void): void;

    isoclient: unknown;
    requestMaxPDU: number;
    requestMaxParallel: number;
    maxPDU: number;
    maxParallel: number;
    parallelJobsNow: number;
    writePacketArray: unknown[];
    resetTimeout?: NodeJS.Timeout;
    reconnectTimer?: NodeJS.Timeout;
    rereadTimer?: NodeJS.Timeout;
    connectNow(): void;
    onTCPConnect(): void;
    packetTimeout(): void;
    connectionReset(): void;
    connectionCleanup(): void;
    clearReadPacketTimeouts(): void;
    clearWritePacketTimeouts(): void;
  }
}
