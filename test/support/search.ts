// How far the property tests search. XETILE_TEST_RUNS and XETILE_TEST_SEED make a longer or another search, and
// XETILE_TEST_PATH replays the case at the path that a failure reports.
import fc from 'fast-check';

export const NO_TIME_LIMIT = 2 ** 31 - 1;

export const searchOf = (usualRuns: number) =>
  ({
    numRuns: Number(process.env.XETILE_TEST_RUNS ?? usualRuns),
    seed: Number(process.env.XETILE_TEST_SEED ?? 1),
    ...(process.env.XETILE_TEST_PATH && { path: process.env.XETILE_TEST_PATH, numRuns: 1, endOnFailure: true }),
    includeErrorInReport: true,
  }) satisfies fc.Parameters;
