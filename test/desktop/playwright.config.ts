import { defineConfig } from '@playwright/test';

export default defineConfig({
  testMatch: '*.spec.ts',
  outputDir: '../../test-results/desktop',
  globalSetup: './support/package-app.ts',
  workers: 1,
  forbidOnly: !!process.env.CI,
  reporter: 'list',
  // Generous, because no test asserts a time: these only end a hang.
  timeout: 180_000,
  expect: { timeout: 60_000 },
});
