import { MlrunError } from '../../../core/errors.js';
import { didYouMean, quote } from '../../../core/wording.js';

const DEFAULT_PORT = 15002;
/** As in PySpark, where the pauses add up to about 10 minutes. */
const DEFAULT_RETRIES = '15';
const FORM = /^sc:\/\/(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(?:\/((?:;.*)?))?$/is;
const OWN_PARAMETERS = ['token', 'use_ssl', 'user_id', 'user_agent'];

/** A Spark Connect string, taken apart. */
export interface SparkAddress {
  /** `sc://host:port`, which is safe to show and to record. */
  readonly shownAs: string;
  readonly target: string;
  readonly isLoopback: boolean;
  readonly tls: boolean;
  readonly userId?: string;
  readonly userAgent?: string;
  /** Sent with every call: the token, and any parameter that Spark leaves to a gateway. */
  readonly headers: Readonly<Record<string, string>>;
  readonly secrets: readonly string[];
  /** How often a call that fails for a passing reason is tried again. */
  readonly maxRetries: number;
}

/** Never quotes the string, since a malformed one may hold a token anywhere. */
const invalid = (problem: string): MlrunError => new MlrunError('USAGE', `--backend ${problem}.`);

function parseParameter(pair: string): [string, string] {
  const [, name, encoded] = /^([\w.-]+)=(.+)$/s.exec(pair) ?? [];
  if (!name) throw invalid('has a parameter that is not name=value, as in sc://host:15002/;use_ssl=true');
  const suggestion = OWN_PARAMETERS.includes(name.toLowerCase()) ? '' : didYouMean(name, OWN_PARAMETERS);
  if (name === 'session_id') throw invalid('takes no session_id: each run opens and releases a session of its own');
  if (suggestion) throw new MlrunError('USAGE', `--backend has an unknown parameter.${suggestion}`);
  try {
    return [name.toLowerCase(), decodeURIComponent(encoded!)];
  } catch {
    throw invalid(`has a stray % in its ${name}. Write it as %25`);
  }
}

export function parseAddress(text: string, environment: NodeJS.ProcessEnv = process.env): SparkAddress {
  const [, host, port = DEFAULT_PORT, rest = ''] = FORM.exec(text) ?? [];
  if (!host || Number(port) < 1 || Number(port) > 65_535)
    throw invalid('must be duckdb, or a Spark Connect string such as sc://host:15002 or sc://host:443/;token=TOKEN');
  const {
    token = environment.SPARK_CONNECT_AUTHENTICATE_TOKEN || undefined,
    use_ssl: ssl,
    user_id: userId,
    user_agent: userAgent,
    ...others
  } = Object.fromEntries(rest.split(';').filter(Boolean).map(parseParameter)) as Partial<Record<string, string>>;
  if (ssl !== undefined && !/^(true|false)$/i.test(ssl)) throw invalid('needs true or false for use_ssl');
  const headers = { ...(others as Record<string, string>), ...(token && { authorization: `Bearer ${token}` }) };
  if (Object.values(headers).some((value) => /[^ -~]/.test(value)))
    throw invalid('has a token or header with characters other than printable ASCII');
  const retries = environment.MLRECIPE_SPARK_RETRIES || DEFAULT_RETRIES;
  if (!/^\d+$/.test(retries))
    throw new MlrunError('USAGE', `MLRECIPE_SPARK_RETRIES must be a whole number from 0, but is ${quote(retries)}.`);
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/i.test(host);
  return {
    shownAs: `sc://${host}:${port}`,
    target: `${host}:${port}`,
    isLoopback,
    // As in Spark's own clients, a token leaves this machine only over TLS.
    tls: ssl?.toLowerCase() === 'true' || (token !== undefined && !isLoopback),
    userId,
    userAgent,
    headers,
    secrets: token ? [token] : [],
    maxRetries: Number(retries),
  };
}
