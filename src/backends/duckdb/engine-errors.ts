import { messageOf, MlrunError } from '../../core/errors.js';
import { markedFailure } from '../sql/failure-marker.js';

const REMEDIES: readonly (readonly [RegExp, MlrunError['code'], string])[] = [
  [/^Out of Memory/, 'LIMIT_EXCEEDED', ' Raise --memory-limit, lower --threads, or run on Spark with --backend.'],
  [/No space left on device|Disk quota/, 'IO_FAILED', ' Free some space and run again.'],
  [/^IO Error/, 'IO_FAILED', ''],
  [/Overflow (in|on)|out of range for the destination/, 'VALUE_INVALID', " Cast to 'bigint' or 'double' first."],
  [
    /invalid perl operator|invalid escape sequence/,
    'EXPRESSION_INVALID',
    ' Regular expressions in SQL text have no look-around or back-references here.',
  ],
  [
    /^Invalid Input Error: (missing [)\]]|unexpected \)|no argument for repetition|bad repetition|invalid (character class|repetition)|trailing \\)/,
    'EXPRESSION_INVALID',
    ' Fix the regular expression, or put a backslash before a character that is meant literally.',
  ],
];

/** Rewords a DuckDB failure. Its own text stays as the cause, without the generated SQL that it quotes. */
export function engineError(cause: unknown): MlrunError {
  if (cause instanceof MlrunError) return cause;
  const message = messageOf(cause);
  const marked = markedFailure(message);
  if (marked) return marked;
  const summary = message
    .split(/\n\s*(?:LINE \d+:|Possible (?:solutions|fixes))/i)[0]!
    .trim()
    .replace(/[.!]?$/, '.');
  const [, code = 'BACKEND_FAILED', remedy = ''] = REMEDIES.find(([pattern]) => pattern.test(message)) ?? [];
  return new MlrunError(code, `${summary}${remedy}`, { cause });
}
