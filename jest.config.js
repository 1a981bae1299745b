module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testEnvironment: '<rootDir>/test/support/environment.mjs',
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false, tsconfig: { rootDir: '.' } }] },
  // Most tests wait on a child process or a device's thread, so no core need be kept free.
  maxWorkers: '100%',
  // Jest keeps some of each test file, and a large process is slow to collect garbage and to start a child.
  workerIdleMemoryLimit: '300MB',
  testTimeout: 120_000,
};
