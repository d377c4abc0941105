import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** These take a minute or more. One that began last would leave the other cores idle. */
const SLOW = /\/(chaos|install|limits|operate|tutorial)\.test|\/test\/(pipelines|server)\//;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isSlow = ({ moduleId }: TestSpecification): number => Number(SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/seed.ts',
    // One more than a small machine's cores, as many tests spend their time waiting for a server.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Tests import the build, as #dist/…, because threads and child processes load it too.
    server: { deps: { external: [/\/dist\//] } },
  },
});
