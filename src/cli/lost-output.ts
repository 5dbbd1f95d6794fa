import { fstatSync, writeFileSync } from 'node:fs';
import { ioError, systemCode } from '../core/errors.js';

/** A reader that has gone, such as `head`, is no failure. */
const READER_GONE = new Set<string | undefined>(['EPIPE', 'ECONNRESET']);

/** Makes the command fail if anything that it printed was lost, as on a full disk. The work itself goes on. */
export function failOnLostOutput(): void {
  const writeErr = process.stderr.write.bind(process.stderr);
  let isLost = false;
  for (const stream of [process.stdout, process.stderr]) {
    const onError = (error: unknown): void => {
      if (isLost || READER_GONE.has(systemCode(error))) return;
      isLost = true;
      if (stream === process.stdout) writeErr(`error: ${ioError('write to standard output', error).message}\n`);
    };
    stream.on('error', onError);
    const stats = fstatSync(stream.fd);
    if (stream.isTTY || !(stats.isFile() || stats.isCharacterDevice())) continue;
    // Node.js writes to a file once, and takes no notice when only a part fitted.
    stream._write = (chunk: Buffer, _encoding, done) => {
      try {
        if (chunk.length > 0) writeFileSync(stream.fd, chunk);
      } catch (error) {
        onError(error);
      }
      done();
    };
  }
  process.on('exit', (code) => {
    if (isLost && code === 0) process.exitCode = 1;
  });
}
