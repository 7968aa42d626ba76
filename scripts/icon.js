// node scripts/icon.js: draws the PNG icons from build/icon.svg, with the `chromium` on PATH or in $SWITCHYARD_CHROMIUM.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { onPath, root } from './lib/run.js';

const sizes = { 'build/icon.png': 1024, 'electron/icon.png': 128 };

const browser = await chromium.launch({ executablePath: process.env.SWITCHYARD_CHROMIUM ?? onPath('chromium') });
const page = await browser.newPage();
await page.setContent(`<body style="margin:0">${readFileSync(join(root, 'build/icon.svg'), 'utf8')}`);
for (const [file, size] of Object.entries(sizes)) {
  await page.setViewportSize({ width: size, height: size });
  await page.screenshot({ path: join(root, file), omitBackground: true });
}
await browser.close();
