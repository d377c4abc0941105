import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/seed.ts',
    // One more than a small machine's cores, as many tests spend their time waiting for a server.
    maxWorkers: 3,
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Tests import the build, as #dist/…, because threads and child processes load it too.
    server: { deps: { external: [/\/dist\//] } },
  },
});
