import { MlrunError } from '../../core/errors.js';
import { FILE_LIMITS } from '../../frame/files.js';

function fileError({ message, cause }: MlrunError): MlrunError | undefined {
  const invalid = (problem: string): MlrunError => new MlrunError('DATASET_INVALID', problem, { cause });
  const [summary = ''] = message.replace(/^[\w ]*Error: /, '').split('\n');
  if (/^[\w ]*Error: (CSV Error|The CSV Parser|Error when sniffing|The Parallel CSV Reader)/.test(message))
    return invalid(`the text is not a regular table (${summary}).`);
  if (/^[\w ]*Error: "maximum_object_size"/.test(message)) {
    const limit = `${FILE_LIMITS.recordBytes / 2 ** 20} MB`;
    return new MlrunError(
      'LIMIT_EXCEEDED',
      `a record is longer than the limit of ${limit}. Save one object for each row.`,
      { cause },
    );
  }
  const json =
    /^(?:Malformed JSON|JSON transform error) in file ".*", (?:at byte \d+ )?in (line|record)\S* (\d+): (.*?)(?:\. |\.?$)/.exec(
      summary,
    );
  if (json)
    return invalid(
      `the JSON is not valid near ${json[1]} ${json[2]}: ${json[3]!.replace('input length is 0', 'a comma has no record after it')}. Fix it there.`,
    );
  if (/^(Malformed JSON|Missing closing brace|Expected top-level JSON array|Invalid JSON)/.test(summary))
    return invalid(
      `the JSON is not valid, or was cut short (${summary.replace(/ in file ".*"/, '').replace(/\.$/, '')}). Fix it, or export it again.`,
    );
  if (
    /^(No magic bytes found|File '.*' too small to be a Parquet|Footer length error|TProtocolException|Couldn't deserialize thrift)/.test(
      summary,
    )
  )
    return invalid('the file is not Parquet, or it is damaged or cut short. Export it again.');
  // These show only once values are read, which may be long after the scan, so they name the file themselves.
  const notText = /^Invalid string encoding found in Parquet file "(.*)": value/.exec(summary);
  if (notText) return invalid(`${notText[1]} has text that is not UTF-8. Export it again in UTF-8.`);
  const damaged = /^Failed to read file "(.*)": |^don't know what type/.exec(summary);
  return damaged
    ? invalid(`${damaged[1] ?? 'A Parquet input'} is damaged: its values cannot be read. Export it again.`)
    : undefined;
}

/** Rewords DuckDB's complaint about a file's content. The caller knows the file's name, and puts it in front. */
export function rethrowFileError(error: unknown): never {
  throw (error instanceof MlrunError && fileError(error)) || error;
}
