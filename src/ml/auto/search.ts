// From a table in memory to a blend: folds, encodings, a linear model, tree members and their weights.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { LeaderboardRow } from '../task.js';
import type { TreeFit } from '../training.js';
import { TreePool } from '../trees/pool.js';
import type { TrainOptions } from '../trees/train.js';
import { blendWeights, IDENTITY, sumEnsembles, weightedSum, type Blend, type Part } from './blend.js';
import { designMatrix } from './design-matrix.js';
import { findGroupings } from './groupings.js';
import { fitLinearMember } from './linear-member.js';
import { meanLoss } from './loss.js';
import { linearMember, shares, TreeFitter, type Learned, type Member } from './members.js';
import { budgetFor, portfolio, treeWork, type Effort, type Fixed, type TreeMember } from './portfolio.js';
import { affordableStep, finalRounds, schedule, stoppingSpec } from './schedule.js';
import { makeFolds, shuffled, type Folds, type Table } from './table.js';
import { chooseTransform, transformed } from './target-transform.js';
import { binTreeInputs } from './tree-inputs.js';

/** What `fast` uses when the recipe leaves it no rows to choose on. */
const [PLAIN_ROUNDS, PLAIN_STEP] = [100, 0.1];

export interface SearchOptions {
  readonly effort: Effort;
  readonly fixed: Fixed;
  readonly seed: number;
}

export interface SearchResult {
  readonly blend: Blend;
  readonly leaderboard: readonly LeaderboardRow[];
  /** For each of the table's features and then its texts. */
  readonly importances: readonly number[];
  readonly learningCurve?: TreeFit['learningCurve'];
}

interface Weighted {
  readonly member: Omit<Member, 'scores'>;
  readonly weight: number;
}

interface Selection {
  readonly members: readonly Weighted[];
  readonly leaderboard: readonly LeaderboardRow[];
}

interface Search extends SearchOptions {
  readonly table: Table;
  readonly folds: Folds;
  readonly fitter: TreeFitter;
  readonly candidates: readonly TreeMember[];
  readonly linear: Member | undefined;
  readonly work: number;
  readonly progress: (detail: string) => void;
}

const errorOf = ({ classCount }: Table, loss: number): Pick<LeaderboardRow, 'metric' | 'value'> =>
  classCount > 0 ? { metric: 'logLoss', value: loss } : { metric: 'RMSE', value: Math.sqrt(loss) };

/** `fast`: a trial on some of the rows gives the number of rounds, and one model then learns from all of them. */
async function fitOneModel({ table, folds, fitter, candidates, fixed, work, progress }: Search): Promise<Selection> {
  const candidate = candidates[0]!;
  const all = new Uint32Array(table.rows).map((_, row) => row);
  const held = Math.min(table.rows - 1, Math.ceil((fixed.validationFraction ?? 0) * table.rows));
  const isSettled = fixed.validationFraction === 0 || (fixed.maxIter !== undefined && held === 0);
  const split = held > 0 ? [all.subarray(held), all.subarray(0, held)] : [folds.train[0], folds.validation[0]];
  if (!isSettled) progress('choosing the number of rounds');
  const trial = isSettled ? undefined : await fitter.trial(candidate, work / 3, split[0]!, split[1]!);
  const stepSize = fixed.stepSize ?? (trial && !fixed.maxIter ? affordableStep([trial], work) : PLAIN_STEP);
  const treeCount = trial
    ? Math.min(finalRounds(trial, stepSize), fixed.maxIter ?? Infinity)
    : (fixed.maxIter ?? PLAIN_ROUNDS);
  progress(`${candidate.name}, ${treeCount} rounds`);
  const fit = await fitter.fit(
    { ...candidate, spec: { ...candidate.spec, stepSize, treeCount } },
    { trainingRows: all },
  );
  return {
    members: [{ member: { ...fitter.averaged(candidate, [fit]), factor: trial?.factor ?? 1 }, weight: 1 }],
    leaderboard: trial ? [{ model: candidate.name, ...errorOf(table, trial.loss), weight: 1 }] : [],
  };
}

async function chooseMembers({
  folds,
  fitter,
  candidates,
  fixed,
  work,
  effort,
  progress,
}: Search): Promise<TreeMember[]> {
  if (fixed.maxIter !== undefined)
    return candidates.map((member) => ({
      ...member,
      spec: stoppingSpec(member, fixed, fixed.stepSize ?? PLAIN_STEP),
    }));
  progress('trying each model');
  const [train, validation] = [folds.train[0]!, folds.validation[0]!];
  const trialWork = work * Math.max(0.03, 0.12 / candidates.length);
  const trials = await Promise.all(candidates.map((member) => fitter.trial(member, trialWork, train, validation)));
  const tolerance = effort === 'best' ? 0.25 : 0.1;
  return schedule(trials, fixed, work / folds.count, tolerance);
}

/** `balanced` and `best`: every member is fitted on each fold, and weighted by its out-of-fold predictions. */
async function fitBlend(search: Search): Promise<Selection> {
  const { table, folds, fitter, linear, progress } = search;
  const chosen = await chooseMembers(search);
  let done = 0;
  const onFit = (): void => progress(`model ${++done} of ${chosen.length * folds.count}`);
  const trees = await Promise.all(chosen.map((member) => fitter.crossValidate(member, folds, onFit)));
  const members = linear ? [...trees, linear] : trees;
  const scores = members.map((member) => member.scores);
  const weights = blendWeights(table, scores);
  const rows = members.map(({ name, scores }, index) => ({
    model: name,
    ...errorOf(table, meanLoss(table, scores)),
    weight: weights[index]!,
  }));
  const blended = { model: 'blend', ...errorOf(table, meanLoss(table, weightedSum(scores, weights, table.rows))) };
  return {
    members: members.map((member, index) => ({ member, weight: weights[index]! })).filter(({ weight }) => weight > 0),
    leaderboard: [...(members.length > 1 ? [blended] : []), ...rows.sort((a, b) => a.value - b.value)],
  };
}

/** Trees whose sum needs no link become one ensemble, and the linear model is one part however many members use it. */
function partsOf(members: readonly Weighted[], linear: Member | undefined): Part[] {
  const trees = members.flatMap(({ member: { ensemble, link, factor }, weight }) =>
    ensemble ? [{ ensemble, link, weight: weight * factor }] : [],
  );
  const plain = trees
    .filter(({ link }) => link.kind === 'identity')
    .map(({ weight, ensemble }) => [weight, ensemble] as const);
  const ofLinear = members.reduce(
    (sum, { member, weight }) => sum + (member.afterLinear || !member.ensemble ? weight : 0),
    0,
  );
  return [
    ...(plain.length > 0 ? [{ ensemble: sumEnsembles(plain), link: IDENTITY, weight: 1 }] : []),
    ...trees.filter(({ link }) => link.kind !== 'identity'),
    ...(linear && ofLinear > 0 ? [{ link: linear.link, weight: ofLinear * linear.factor }] : []),
  ];
}

/** A member that follows the linear model is taken to be half that model and half its trees. */
function importancesOf(members: readonly Weighted[], linear: Member | undefined): number[] {
  const of = ({ importances, afterLinear }: Weighted['member'], source: number): number =>
    afterLinear ? (importances[source]! + linear!.importances[source]!) / 2 : importances[source]!;
  const sources = members[0]!.member.importances;
  return shares(
    sources.map((_, source) => members.reduce((sum, { member, weight }) => sum + weight * of(member, source), 0)),
  );
}

/** A skewed target is learned on another scale. That needs validation rows, to correct the mean on the way back. */
function learnedTarget(table: Table, { effort, fixed }: SearchOptions): Learned {
  const validates = effort !== 'fast' || (fixed.validationFraction ?? Number(fixed.maxIter === undefined)) > 0;
  const transform = table.classCount === 0 && validates ? chooseTransform(table.label) : undefined;
  if (!transform) return { target: table, link: IDENTITY };
  return { target: { ...table, label: transformed(transform, table.label) }, link: transform };
}

export async function searchBlend(
  given: Table,
  options: SearchOptions,
  resources: TrainOptions,
): Promise<SearchResult> {
  const { effort, fixed, seed } = options;
  const progress = (detail: string): void => resources.log.progress(detail);
  const pause = async (): Promise<void> => {
    await nextTurn();
    resources.signal?.throwIfAborted();
  };
  const table = shuffled(given, seed);
  const budget = budgetFor(table, effort);
  const folds = makeFolds(table, budget.folds);
  const learned = learnedTarget(table, options);
  const { target } = learned;
  const groupings = findGroupings(table, target, budget.maxPairs);
  await pause();

  const fitsLinear = table.texts.length > 0 || budget.isLinearWanted;
  if (fitsLinear) progress('linear model');
  const fitted = fitsLinear
    ? await fitLinearMember(table, designMatrix(table, groupings, budget.linearEntries), { target, folds, pause })
    : undefined;
  const linear = fitted && linearMember(table, learned, fitted);

  const pool = new TreePool(resources);
  try {
    const large = groupings.filter(({ isLarge }) => isLarge);
    const singles = large.filter(({ features }) => features.length === 1).length;
    const encoded = large.slice(0, singles + budget.treePairs);
    const maxBins = fixed.maxBins ?? 255;
    const inputs = await binTreeInputs(pool, table, {
      target,
      encoded,
      textScores: fitted?.textScores ?? [],
      maxBins,
    });
    const columns = inputs.sources.length;
    const search: Search = {
      ...options,
      ...{ table, folds, linear, progress },
      fitter: new TreeFitter(pool, table, { inputs, learned, linear, seed }),
      candidates: portfolio(table, { effort, fixed, columns, hasLinear: fitsLinear }),
      work: treeWork(table, columns, effort),
    };
    const { members, leaderboard } = await (effort === 'fast' ? fitOneModel(search) : fitBlend(search));
    const { treeFeatures, encoder } = inputs;
    const parts = partsOf(members, linear);
    const usesLinear = table.texts.length > 0 || parts.some(({ ensemble }) => !ensemble);
    return {
      blend: { treeFeatures, encoder, linear: usesLinear ? fitted?.model : undefined, parts },
      leaderboard,
      importances: importancesOf(members, linear),
      learningCurve: members.find(({ member }) => member.learningCurve)?.member.learningCurve,
    };
  } finally {
    await pool.close();
  }
}
