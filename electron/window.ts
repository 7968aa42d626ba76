import {
  app,
  BrowserWindow,
  dialog,
  type IpcMainEvent,
  ipcMain,
  type MessageBoxOptions,
  nativeImage,
  nativeTheme,
  screen,
} from 'electron';
import { channels } from './channels.ts';
import icon from './icon.png';
import { type Box, place } from './placement.ts';
import { CONSOLE_URL, isConsole } from './sandbox.ts';
import type { Settings } from './settings.ts';
import { text } from './text/index.ts';

const PING_MS = 2000;
const MISSED_PINGS = 10;
const RELOAD_AFTER_MS = 1000;

function onScreen(last: Box | undefined): Box {
  return place(
    last,
    screen.getPrimaryDisplay().workArea,
    screen.getAllDisplays().map(({ workArea }) => workArea),
  );
}

/** The one window. It is only ever hidden, never closed, so that alarms go on sounding. */
export class ConsoleWindow {
  readonly frame: BrowserWindow;
  private everShown = false;

  constructor(
    preload: string,
    private readonly settings: Settings,
  ) {
    this.frame = new BrowserWindow({
      ...onScreen(settings.current.window),
      minWidth: 800,
      minHeight: 500,
      show: false,
      title: app.name,
      icon: nativeImage.createFromDataURL(icon),
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#101318' : '#f3f4f6',
      webPreferences: {
        preload,
        sandbox: true,
        contextIsolation: true,
        nodeIntegration: false,
        spellcheck: false,
        disableDialogs: true,
        devTools: !app.isPackaged,
        backgroundThrottling: false,
        autoplayPolicy: 'no-user-gesture-required',
      },
    });
    const page = this.frame.webContents;
    page.setWindowOpenHandler(() => ({ action: 'deny' }));
    page.on('will-navigate', (event) => {
      // Reloading counts as navigation.
      if (event.url.split('#')[0] !== CONSOLE_URL) event.preventDefault();
    });
    this.askBeforeDiscarding();
    this.frame.on('close', (event) => {
      event.preventDefault();
      this.hide();
    });
    this.onRequest(channels.show, () => this.show());
    this.keepPlace();
    this.keepAlive();
    // It rejects when the page crashes or reloads while loading.
    this.frame.loadURL(CONSOLE_URL).catch(() => {});
  }

  show(): void {
    if (!this.everShown && this.settings.current.maximized) this.frame.maximize();
    this.everShown = true;
    if (this.frame.isMinimized()) this.frame.restore();
    this.frame.show();
  }

  /** Shows the window and hands the console a menu action. */
  act(action: string): void {
    this.show();
    this.frame.webContents.send(channels.menu, action);
  }

  /** Listens to the console's own page, and to no other. */
  onRequest(channel: string, listener: (event: IpcMainEvent, value: unknown) => void): void {
    ipcMain.on(channel, (event, value) => {
      const from = event.senderFrame;
      if (event.sender === this.frame.webContents && !from?.parent && isConsole(from?.url)) listener(event, value);
    });
  }

  /**
   * Resolves to the button's index. It is attached to the window, because on macOS a detached dialog blocks the
   * gateway.
   */
  async ask(options: MessageBoxOptions): Promise<number> {
    this.show();
    return (await dialog.showMessageBox(this.frame, { title: app.name, noLink: true, ...options })).response;
  }

  async pick(title: string, kind: 'file' | 'folder', defaultPath?: string): Promise<string | undefined> {
    this.show();
    const { filePaths } = await dialog.showOpenDialog(this.frame, {
      title,
      message: title,
      ...(defaultPath && { defaultPath }),
      properties: kind === 'file' ? ['openFile'] : ['openDirectory', 'createDirectory'],
    });
    return filePaths[0];
  }

  savePlace(): Promise<void> {
    if (!this.frame.isVisible() || this.frame.isMinimized() || this.frame.isFullScreen()) return Promise.resolve();
    return this.settings.change({ window: this.frame.getNormalBounds(), maximized: this.frame.isMaximized() });
  }

  /** Unlike a browser, Electron cancels the reload of a page with unsaved work without a word. */
  private askBeforeDiscarding(): void {
    const page = this.frame.webContents;
    let agreed = false;
    page.on('did-finish-load', () => (agreed = false));
    page.on('will-prevent-unload', async (event) => {
      if (agreed) return event.preventDefault();
      const { unsavedQuestion: message, cancel, reload } = text();
      agreed =
        (await this.ask({ type: 'warning', message, buttons: [cancel, reload], defaultId: 0, cancelId: 0 })) === 1;
      if (agreed) page.reload();
    });
  }

  private hide(): void {
    void this.savePlace();
    // On macOS a hidden full-screen window leaves a black screen behind.
    if (this.frame.isFullScreen()) this.frame.once('leave-full-screen', () => this.frame.hide()).setFullScreen(false);
    else this.frame.hide();
  }

  private keepPlace(): void {
    const saveSoon = setTimeout(() => this.savePlace(), 1000);
    this.frame.on('move', () => saveSoon.refresh()).on('resize', () => saveSoon.refresh());
    screen.on('display-removed', () => {
      if (!this.frame.isMaximized()) this.frame.setBounds(onScreen(this.frame.getNormalBounds()));
    });
  }

  /** A frozen page shows old values as new. Electron notices one only when someone clicks on it, so it is pinged. */
  private keepAlive(): void {
    const page = this.frame.webContents;
    let missed = 0;
    const reloadSoon = (): void => {
      missed = 0;
      setTimeout(() => page.reload(), RELOAD_AFTER_MS);
    };
    page.on('render-process-gone', reloadSoon);
    setInterval(() => {
      if (page.isDevToolsOpened() || page.isCrashed()) return;
      if (++missed > MISSED_PINGS) return page.forcefullyCrashRenderer();
      page.mainFrame.executeJavaScript('0').then(
        () => {
          missed = 0;
        },
        () => {},
      );
    }, PING_MS);
  }
}
