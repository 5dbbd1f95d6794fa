// Draws synthetic test sets from known populations, and counts how often each metric's interval holds the population's
// value. The metrics and their statistics are worked out here in plain arithmetic; `methods` turns them into intervals.

const sum = (values, of = (value) => value) => values.reduce((all, value) => all + of(value), 0);

export function generator(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
  const { sqrt, log, cos, PI } = Math;
  return { uniform, normal: () => sqrt(-2 * log(uniform())) * cos(2 * PI * uniform()) };
}

const regression =
  (error, signal = (random) => 2 * random.normal()) =>
  (random) => {
    const prediction = 30 + signal(random);
    const label = prediction + error(random, prediction - 30);
    return { label, prediction, scaling: label + 2 * random.normal() };
  };

/** Each class's score is normal, and higher by `gap` for the row's own. `sharpness` above 1 is overconfidence. */
const classes =
  (shares, gap, { sharpness = 1, step = 0 } = {}) =>
  (random) => {
    let left = random.uniform();
    const label = Math.max(
      0,
      shares.findIndex((share) => (left -= share) < 0),
    );
    const odds = shares.map((share, index) => {
      const score = random.normal() + (index === label ? gap : 0);
      return (share * Math.exp(gap * (step ? step * Math.round(score / step) : score))) ** sharpness;
    });
    const all = sum(odds);
    // Rounded, so that equal scores give equal probabilities.
    const probability = odds.map((value) => (step ? Math.fround(value / all) : value / all));
    return { label, prediction: odds.indexOf(Math.max(...odds)), probability };
  };

const weighted = (draw, weight) => (random) => {
  const row = draw(random);
  row.weight = weight(random, row);
  return row;
};

const exponential = (random) => -Math.log(random.uniform());
const lognormal = (sigma) => (random) => Math.exp(sigma * random.normal());
const student = (degrees) => (random) =>
  random.normal() / Math.sqrt(sum(Array.from({ length: degrees }, () => random.normal() ** 2)) / degrees);

export const POPULATIONS = {
  'normal errors': regression((random) => random.normal()),
  'uniform errors': regression((random) => 4 * random.uniform() - 2),
  'a weak model': regression((random) => 5 * random.normal()),
  'exponential errors': regression((random) => exponential(random) - 1),
  'lognormal errors, σ 0.5': regression((random) => lognormal(0.5)(random) - 1.13),
  'errors of t with 5 degrees': regression(student(5)),
  'prices: errors grow with a skewed label': regression(
    (random, size) => size * (lognormal(0.25)(random) - 1),
    (random) => 30 * lognormal(0.5)(random),
  ),
  'normal errors, lognormal weights': weighted(
    regression((random) => random.normal()),
    lognormal(0.75),
  ),
  'exponential errors and weights': weighted(
    regression((random) => exponential(random) - 1),
    exponential,
  ),
  'two even classes': classes([0.5, 0.5], 1),
  'two classes, a weak model': classes([0.6, 0.4], 0.3),
  'two classes, a strong model': classes([0.6, 0.4], 2.2),
  'two classes, overconfident': classes([0.7, 0.3], 1, { sharpness: 3 }),
  'two classes, tied scores': classes([0.7, 0.3], 1, { step: 1.5 }),
  'a class of 10%': classes([0.9, 0.1], 1.3),
  'a class of 5%': classes([0.95, 0.05], 1.5),
  'two classes, lognormal weights': weighted(classes([0.7, 0.3], 1), lognormal(0.75)),
  'a class of 10%, weighted 9 times': weighted(classes([0.9, 0.1], 1.3), (_, { label }) => (label ? 9 : 1)),
  'three even classes': classes([0.34, 0.33, 0.33], 1.3),
  'five classes, down to 4%': classes([0.5, 0.25, 0.13, 0.08, 0.04], 2),
  'three classes, exponential weights': weighted(classes([0.6, 0.3, 0.1], 1.5), exponential),
};

/** Where most test sets of 50 to 200 rows lack the rows that decide the metric. */
export const HARD_POPULATIONS = {
  'lognormal errors, σ 1': regression((random) => lognormal(1)(random) - 1.65),
  '1% of errors 10 times as large': regression((random) => random.normal() * (random.uniform() < 0.01 ? 10 : 1)),
  'a class of 2%': classes([0.98, 0.02], 1.5),
};

const weightOf = (row) => row.weight ?? 1;

/** The ratio of two weighted sums, and the influences of the rows on it. */
function ratio(rows, above, below = () => 1) {
  const [top, bottom] = [above, below].map((part) => sum(rows, (row) => weightOf(row) * part(row)));
  const influences = { rows: rows.length, squares: 0, cubes: 0, fourths: 0 };
  for (const row of rows) {
    const influence = weightOf(row) * (above(row) / top - below(row) / bottom);
    const square = influence * influence;
    influences.squares += square;
    influences.cubes += square * influence;
    influences.fourths += square * square;
  }
  return [top / bottom, influences];
}

function measureRegression(rows, methods) {
  const { abs } = Math;
  const error = (row) => abs(row.label - row.prediction);
  const mean = sum(rows, (row) => weightOf(row) * row.label) / sum(rows, weightOf);
  const measured = ([value, influences], scale = (same) => same) => ({
    value: scale(value),
    interval: methods
      ?.ratioInterval(value, influences)
      .map(scale)
      .sort((a, b) => a - b),
  });
  const squared = (row) => error(row) ** 2;
  return {
    MAPE: measured(ratio(rows, (row) => error(row) / abs(row.label))),
    MAE: measured(ratio(rows, error)),
    RMSE: measured(ratio(rows, squared), Math.sqrt),
    R2: measured(
      ratio(rows, squared, (row) => (row.label - mean) ** 2),
      (share) => 1 - share,
    ),
    MASE: measured(ratio(rows, error, (row) => abs(row.label - row.scaling))),
  };
}

function ranking(rows, positive) {
  const stretches = [];
  let last;
  for (const row of rows.toSorted((a, b) => b.probability[positive] - a.probability[positive])) {
    if (row.probability[positive] !== last)
      stretches.push({ positives: 0, negatives: 0, positiveSquares: 0, negativeSquares: 0 });
    last = row.probability[positive];
    const [stretch, own] = [stretches.at(-1), row.label === positive];
    stretch[own ? 'positives' : 'negatives'] += weightOf(row);
    stretch[own ? 'positiveSquares' : 'negativeSquares'] += weightOf(row) ** 2;
  }
  let [tp, fp, pairs, precisions] = [0, 0, 0, 0];
  for (const { positives, negatives } of stretches) {
    pairs += negatives * (tp + positives / 2);
    tp += positives;
    fp += negatives;
    precisions += (positives * tp) / (tp + fp);
  }
  return { stretches, auroc: pairs / (tp * fp), auprc: precisions / tp };
}

function measureClasses(rows, methods) {
  const indices = [...rows[0].probability.keys()];
  const binary = indices.length === 2;
  const [weights, squares] = [0, 1].map(() => indices.map(() => indices.map(() => 0)));
  for (const row of rows) {
    weights[row.label][row.prediction] += weightOf(row);
    squares[row.label][row.prediction] += weightOf(row) ** 2;
  }
  const whole = sum(rows, weightOf);
  const perClass = (binary ? [1] : indices.filter((index) => sum(weights[index]) > 0)).map((index) => {
    const [hits, actual, predicted] = [weights[index][index], sum(weights[index]), sum(weights, (row) => row[index])];
    return {
      share: binary ? 1 : actual / whole,
      precision: actual > 0 && predicted === 0 ? 0 : hits / predicted,
      recall: hits / actual,
      f1: (2 * hits) / (actual + predicted),
      ...ranking(rows, index),
    };
  });
  const values = { accuracy: sum(indices, (index) => weights[index][index]) / whole };
  for (const name of ['precision', 'recall', 'f1', 'auroc', 'auprc'])
    values[name] = sum(perClass, (one) => one.share * one[name]);
  const [logLoss, influences] = ratio(rows, (row) => -Math.log(Math.max(1e-15, row.probability[row.label])));
  const rankings = perClass.map(({ stretches }) => stretches);
  const intervals = methods && {
    ...(binary ? methods.binaryIntervals({ weights, squares }, 1) : methods.multiclassIntervals({ weights, squares })),
    auroc: methods.areaInterval('auroc', values.auroc, rankings),
    auprc: methods.areaInterval('auprc', values.auprc, rankings),
    logLoss: methods.logLossInterval(logLoss, influences, whole ** 2 / sum(squares, sum)),
  };
  return Object.fromEntries(
    Object.entries({ ...values, logLoss }).map(([name, value]) => [name, { value, interval: intervals?.[name] }]),
  );
}

/** Each metric's `value` on some rows, and with `methods` its `interval`. */
export const measure = (rows, methods) => (rows[0].probability ? measureClasses : measureRegression)(rows, methods);

export const drawRows = (population, count, random) => Array.from({ length: count }, () => population(random));

/** For each size and metric: the share of the test sets that define the metric, whose interval holds the truth. */
export function coverage(population, methods, { sizes, repeats, truthRows, seed }) {
  const random = generator(seed);
  const truth = measure(drawRows(population, truthRows, random));
  return sizes.map((size) => {
    const tallies = Object.fromEntries(Object.keys(truth).map((name) => [name, { covered: 0, defined: 0 }]));
    for (let repeat = 0; repeat < repeats; repeat++) {
      for (const [name, { value, interval }] of Object.entries(measure(drawRows(population, size, random), methods))) {
        if (Number.isNaN(value)) continue;
        tallies[name].defined++;
        if (interval[0] <= truth[name].value && truth[name].value <= interval[1]) tallies[name].covered++;
      }
    }
    return Object.fromEntries(Object.entries(tallies).map(([name, { covered, defined }]) => [name, covered / defined]));
  });
}
