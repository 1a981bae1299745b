import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cpuQuota } from '../../lib/runtime/threads';
import { scratchFolders } from '../levelzero/probe';

const newFolder = scratchFolders();

test.each([
  { files: { 'cpu.max': '250000 100000\n' }, quota: 3 },
  { files: { 'cpu.max': '10000 100000\n' }, quota: 1 },
  { files: { 'cpu.max': 'max 100000\n' }, quota: Infinity },
  { files: { 'cpu/cpu.cfs_quota_us': '200000\n', 'cpu/cpu.cfs_period_us': '100000\n' }, quota: 2 },
  { files: { 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }, quota: Infinity },
  { files: {}, quota: Infinity },
])('a cgroup with $files allows $quota threads', ({ files, quota }) => {
  const folder = newFolder();
  mkdirSync(join(folder, 'cpu'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  expect(cpuQuota(folder)).toBe(quota);
});
