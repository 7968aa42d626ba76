import { contextBridge, ipcRenderer } from 'electron';
import type { DesktopBridge } from '../core/api/messages.ts';
import { channels } from './channels.ts';

let session: MessagePort | undefined;

const bridge: DesktopBridge = {
  connect(onMessage, onClose) {
    session?.close();
    const { port1: port, port2 } = new MessageChannel();
    session = port;
    port.onmessage = ({ data }: MessageEvent<string | null>) => {
      if (session !== port) return;
      if (data === null) return onClose();
      port.postMessage(data.length);
      onMessage(data);
    };
    ipcRenderer.postMessage(channels.connect, null, [port2]);
  },
  send: (json) => session?.postMessage(String(json)),
  onMenu(listener) {
    const forward = (_: unknown, action: string): void => listener(action);
    ipcRenderer.on(channels.menu, forward);
    return () => void ipcRenderer.removeListener(channels.menu, forward);
  },
  show: () => ipcRenderer.send(channels.show),
};
contextBridge.exposeInMainWorld('switchyard', bridge);

// Menus and dialogs speak the language that the console has chosen.
new MutationObserver(() => ipcRenderer.send(channels.language, document.documentElement.lang)).observe(document, {
  subtree: true,
  attributeFilter: ['lang'],
});
