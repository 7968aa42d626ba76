import { defineConfig } from '@playwright/test';

export default defineConfig({
  testMatch: '*.spec.ts',
  outputDir: '../../test-results/package',
  workers: 1,
  forbidOnly: !!process.env.CI,
  reporter: 'list',
  // Generous, because no test asserts a time: these only end a hang.
  timeout: 900_000,
  expect: { timeout: 60_000 },
});
