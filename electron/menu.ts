import { app, clipboard, type MenuItemConstructorOptions as Item, Menu, shell } from 'electron';
import type { Backups } from './backups.ts';
import { type Desktop, tell, tellFailure } from './desktop.ts';
import { setStartAtLogin, startsAtLogin } from './login.ts';
import { choosePlace, useStandardPlaces } from './places.ts';
import { text } from './text/index.ts';

const onMac = process.platform === 'darwin';
const line: Item = { type: 'separator' };

type Words = ReturnType<typeof text>;

/** Electron's own labels for roles are English only. */
const role = (name: Item['role'] & keyof Words): Item => ({ id: name, role: name, label: text()[name] });

function buildMenu(desktop: Desktop, backups: Backups): Menu {
  const { window, gateway, choices } = desktop;
  const words = text();
  const item = (id: string, label: string, act: () => unknown, more: Item = {}): Item => ({
    id,
    label,
    click: () =>
      Promise.resolve()
        .then(act)
        .catch((error: unknown) => tellFailure(window, error)),
    ...more,
  });
  const forEngineers: typeof item = (id, label, act, more) =>
    item(
      id,
      label,
      () => {
        if (gateway.engineerPresent) return act();
        // The click may have moved a tick.
        showMenu(desktop, backups);
        return tell(window, 'info', words.needsEngineer, words.signInFirst);
      },
      more,
    );
  const idle = { enabled: !backups.busy };
  const serving = gateway.server !== undefined;
  const quit: Item = { ...role('quit'), accelerator: 'CmdOrCtrl+Q' };

  const file = [
    forEngineers('chooseSite', words.chooseSite, () => choosePlace(desktop, 'site'), idle),
    forEngineers('chooseData', words.chooseData, () => choosePlace(desktop, 'data'), idle),
    forEngineers('useStandard', words.useStandard, () => useStandardPlaces(desktop), idle),
    item('showSite', words.showSite, () => shell.showItemInFolder(choices.setup.site)),
    item('showData', words.showData, () => shell.openPath(choices.setup.data)),
    line,
    forEngineers('backUp', words.backUp, () => backups.backUp(), idle),
    forEngineers('restore', words.restore, () => backups.restore(), idle),
    item('cancelCopy', words.cancelCopy, () => backups.cancel(), { visible: backups.busy }),
    line,
    role('close'),
    ...(onMac ? [] : [quit]),
  ];
  const go = [
    item('palette', words.palette, () => window.act('palette'), { accelerator: 'CmdOrCtrl+K' }),
    line,
    ...Object.entries(words.screens).map(([screen, label], index) =>
      item(`go:${screen}`, label, () => window.act(`go:${screen}`), { accelerator: `CmdOrCtrl+${index + 1}` }),
    ),
  ];
  const view = [
    role('reload'),
    ...(app.isPackaged ? [] : [role('toggleDevTools')]),
    line,
    role('zoomIn'),
    role('zoomOut'),
    role('resetZoom'),
    role('togglefullscreen'),
  ];
  // Each ends in a new menu, so that a tick shows what is, not what was asked for.
  const switches = [
    forEngineers(
      'startAtLogin',
      words.startAtLogin,
      () => setStartAtLogin(!startsAtLogin()).finally(() => showMenu(desktop, backups)),
      {
        type: 'checkbox',
        checked: startsAtLogin(),
      },
    ),
    line,
    forEngineers('serve', words.serve(choices.port), () => choices.serve(!serving).then(() => gateway.start()), {
      type: 'checkbox',
      checked: serving,
    }),
    item('copyLink', words.copyLink, () => clipboard.writeText(gateway.link), { enabled: serving }),
  ];

  return Menu.buildFromTemplate([
    ...(onMac ? [{ label: app.name, submenu: [role('about'), line, role('hide'), line, quit] }] : []),
    { label: words.file, submenu: file },
    {
      label: words.edit,
      submenu: [role('undo'), role('redo'), line, role('cut'), role('copy'), role('paste'), role('selectAll')],
    },
    { label: words.view, submenu: view },
    { label: words.go, submenu: go },
    { label: words.gateway, submenu: switches },
    onMac ? { label: words.window, submenu: [role('minimize')] } : { label: words.help, submenu: [role('about')] },
  ]);
}

export function showMenu(desktop: Desktop, backups: Backups): void {
  Menu.setApplicationMenu(buildMenu(desktop, backups));
}
