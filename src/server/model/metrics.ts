import type { ServedModel } from './served-model.js';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** In seconds. */
const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, Infinity];

/** What follows a metric's name on a line, such as its labels, and the value. */
type Sample = readonly [suffix: string, value: number];

const escaped = (value: string): string => value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
const labels = (values: Readonly<Record<string, string>>): string =>
  `{${Object.entries(values)
    .map(([name, value]) => `${name}="${escaped(value)}"`)
    .join()}}`;

function family(name: string, type: string, help: string, samples: number | Iterable<Sample>): string {
  const all: Sample[] = typeof samples === 'number' ? [['', samples]] : [...samples];
  const lines = all.map(([suffix, value]) => `${name}${suffix} ${value}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

/** The server's counts, in Prometheus's text format. No label comes from a client, so the series are few. */
export class Metrics {
  rows = 0;
  waiting = 0;
  readonly #requests = new Map<string, Map<number, number>>();
  /** For each bucket, the predictions that took no longer. */
  readonly #within = BUCKETS.map(() => 0);
  #seconds = 0;

  constructor(private readonly served: ServedModel) {}

  countReply(route = 'other', status: number, seconds: number): void {
    const byStatus = this.#requests.get(route) ?? new Map<number, number>();
    this.#requests.set(route, byStatus.set(status, (byStatus.get(status) ?? 0) + 1));
    if (route !== '/predict' || status !== 200) return;
    this.#seconds += seconds;
    for (let index = BUCKETS.length - 1; index >= 0 && seconds <= BUCKETS[index]!; index--) this.#within[index]!++;
  }

  text(): string {
    const { current, switches, loadFailures, loadError } = this.served;
    const requests = [...this.#requests].flatMap(([route, byStatus]) =>
      [...byStatus].map(([status, count]): Sample => [labels({ route, status: String(status) }), count]),
    );
    const durations: Sample[] = [
      ...BUCKETS.map((limit, index): Sample => [
        `_bucket${labels({ le: limit === Infinity ? '+Inf' : String(limit) })}`,
        this.#within[index]!,
      ]),
      ['_sum', this.#seconds],
      ['_count', this.#within.at(-1)!],
    ];
    const model = labels({ model_id: current.info.id, recipe: current.info.recipe });
    return [
      family('mlrun_http_requests_total', 'counter', 'Replies, by route and status.', requests),
      family('mlrun_predict_duration_seconds', 'histogram', 'The time to answer a successful prediction.', durations),
      family('mlrun_predict_rows_total', 'counter', 'The rows sent in successful predictions.', this.rows),
      family('mlrun_predict_in_flight', 'gauge', 'Predictions that are waiting or being scored.', this.waiting),
      family('mlrun_model_info', 'gauge', 'The model that answers.', [[model, 1]]),
      family('mlrun_model_stale', 'gauge', '1 while the alias cannot be followed.', Number(loadError !== undefined)),
      family('mlrun_model_switches_total', 'counter', 'Times that another model took over.', switches),
      family('mlrun_model_load_failures_total', 'counter', 'Failed attempts to load a new model.', loadFailures),
    ].join('');
  }
}
