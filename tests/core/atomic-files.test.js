import * as fs from 'node:fs';
import { jest } from '@jest/globals';
import { Sandbox } from '../support/cli.js';

/** The codes with which the next renames fail, as they do on Windows while a virus scanner has the file open. */
let refusals = [];
jest.unstable_mockModule('node:fs', () => ({
  ...fs,
  renameSync(from, to) {
    if (refusals.length > 0) throw Object.assign(new Error('refused'), { code: refusals.shift(), syscall: 'rename' });
    fs.renameSync(from, to);
  },
}));
const { moveFileAtomically, writeFileAtomically } = await import('../../src/core/atomic-files.js');
const { publishFolder } = await import('../../src/workspace/scratch.js');

test.each([
  ['a write', ({ path }) => writeFileAtomically(path('to/a'), 'new')],
  ['a move', ({ path }) => moveFileAtomically(path('from/a'), path('to/a'))],
  ['a folder', ({ path }) => publishFolder(path('from'), path('to'))],
])('the rename of %s is tried again while the file is in use', (_, act) => {
  const box = new Sandbox({ 'from/a': 'new' });
  refusals = ['EPERM', 'EBUSY', 'EPERM'];
  act(box);
  expect([refusals, box.read('to/a')]).toEqual([[], 'new']);
});

test.each([
  [['EROFS'], /read-only/],
  [Array(100).fill('EBUSY'), /another program is using it/],
])('a rename that cannot succeed fails with its cause, and leaves the old file (%#)', (codes, message) => {
  const box = new Sandbox({ a: 'old' });
  refusals = codes;
  expect(() => writeFileAtomically(box.path('a'), 'new')).toThrow(message);
  expect([box.list('.'), box.read('a')]).toEqual([['a'], 'old']);
});
