const typescript = {
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  testEnvironment: 'node',
};

export default {
  testTimeout: 60_000,
  projects: [
    {
      ...typescript,
      displayName: 'unit',
      roots: ['<rootDir>/test'],
      testPathIgnorePatterns: ['<rootDir>/test/e2e/'],
    },
    {
      ...typescript,
      displayName: 'cluster',
      roots: ['<rootDir>/test/e2e'],
      globalSetup: '<rootDir>/test/e2e/harness/global-setup.ts',
    },
  ],
};
