import { createRequire } from 'node:module';
import { join } from 'node:path';
import { messageOf, MlrunError } from '../../core/errors.js';
import { installedFile } from '../../core/installation.js';
import type { DanfoFrame } from '../types.js';

export const DANFO = 'danfojs-node';

/** As much of the package as we call. */
export interface Danfo {
  readonly DataFrame: new (rows: unknown[][], options: { columns: string[]; dtypes: string[] }) => DanfoFrame;
}

const OVERRIDES = { [DANFO]: { xlsx: '0.18.5', '@tensorflow/tfjs-node': 'npm:@tensorflow/tfjs@3.21.0' } };

const HOW_TO_INSTALL =
  `Add this to package.json in the recipe's folder, so that the install needs nothing from outside npm:\n` +
  `  "overrides": ${JSON.stringify(OVERRIDES)}\n` +
  `Then run "npm install ${DANFO}" there.`;

/** The package's main file, as `folder` sees it, or else as mlrun does. */
export function findDanfo(folder: string): string | undefined {
  for (const base of [folder, installedFile()]) {
    try {
      return createRequire(join(base, 'index.js')).resolve(DANFO);
    } catch {
      // Not installed there.
    }
  }
  return undefined;
}

export function loadDanfo(folder: string): Danfo {
  const file = findDanfo(folder);
  if (!file) throw new MlrunError('MODULE_NOT_FOUND', `${DANFO} is not installed. ${HOW_TO_INSTALL}`);
  try {
    return createRequire(file)(file) as Danfo;
  } catch (cause) {
    const [reason] = messageOf(cause).split('\n');
    throw new MlrunError('MODULE_LOAD_FAILED', `${file} failed while loading: ${reason}\n${HOW_TO_INSTALL}`, { cause });
  }
}
