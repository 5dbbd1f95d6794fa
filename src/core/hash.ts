import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';

const BLOCK_BYTES = 1 << 20;

export const sha256 = (content: string | Uint8Array): string => createHash('sha256').update(content).digest('hex');

export async function sha256OfFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  const file = await open(path);
  try {
    // With the block alone as its argument, some versions of Node.js read nothing.
    const next = async (): Promise<number> => (await file.read(block, 0, BLOCK_BYTES, null)).bytesRead;
    for (let bytes = await next(); bytes > 0; bytes = await next()) hash.update(block.subarray(0, bytes));
  } finally {
    await file.close();
  }
  return hash.digest('hex');
}

/** One file's own hash, or a hash of several files' hashes. Names play no part. */
export async function sha256OfFiles(paths: readonly string[]): Promise<string> {
  const hashes: string[] = [];
  for (const path of paths) hashes.push(await sha256OfFile(path));
  return hashes.length === 1 ? hashes[0]! : sha256(hashes.join());
}
