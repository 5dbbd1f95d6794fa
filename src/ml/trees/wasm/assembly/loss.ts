import { Objective, Setting, Task, TaskReal } from '../protocol';
import { exponential, logarithm } from './math';
import { double, setDouble, setting, word } from './memory';

/** Log-odds are clipped here, which bounds a row's loss. */
const MAX_MARGIN: f64 = 60;

// @inline
function clip(x: v128): v128 {
  return f64x2.pmin(f64x2.pmax(x, f64x2.splat(-MAX_MARGIN)), f64x2.splat(MAX_MARGIN));
}

// @inline
function logisticLoss(label: usize, score: usize, residual: usize): v128 {
  const one = f64x2.splat(1);
  // A sign bit for the rows of class 1.
  const flip = i64x2.shl(f64x2.eq(v128.load(label), one), 63);
  const oddsOfError = exponential(clip(v128.xor(v128.load(score), flip)));
  const total = f64x2.add(oddsOfError, one);
  v128.store(residual, v128.xor(f64x2.neg(f64x2.div(oddsOfError, total)), flip));
  return logarithm(total);
}

function softmaxLoss(offset: u32): v128 {
  const classCount = setting(Setting.Outputs);
  const stride = setting(Setting.ColumnStride) << 3;
  const scores = setting(Setting.Scores) + offset;
  const residuals = setting(Setting.Residuals) + offset;
  const label = v128.load(setting(Setting.Labels) + offset);
  let highest = v128.load(scores);
  for (let k: u32 = 1; k < classCount; k++) highest = f64x2.pmax(highest, v128.load(scores + k * stride));
  let total = f64x2.splat(0);
  for (let k: u32 = 0; k < classCount; k++) {
    const odds = exponential(clip(f64x2.sub(v128.load(scores + k * stride), highest)));
    v128.store(residuals + k * stride, odds);
    total = f64x2.add(total, odds);
  }
  let labelProbability = f64x2.splat(1);
  for (let k: u32 = 0; k < classCount; k++) {
    const probability = f64x2.div(v128.load(residuals + k * stride), total);
    const isLabel = f64x2.eq(label, f64x2.splat(<f64>k));
    labelProbability = v128.bitselect(probability, labelProbability, isLabel);
    v128.store(residuals + k * stride, f64x2.sub(v128.and(isLabel, f64x2.splat(1)), probability));
  }
  return f64x2.neg(logarithm(labelProbability));
}

// @inline
function measureAs(task: usize, objective: i32): void {
  const end = word(task, Task.To) << 3;
  const labels = setting(Setting.Labels);
  const scores = setting(Setting.Scores);
  const residuals = setting(Setting.Residuals);
  const weights = setting(Setting.Weights);
  // Each term is cut into two parts on fixed grids. Sums of those are exact, and so the same in any order.
  const highRounder = f64x2.splat(double(task, TaskReal.Bound) * 6);
  const lowRounder = f64x2.mul(highRounder, f64x2.splat(1.0 / 16777216.0));
  let high = f64x2.splat(0);
  let low = f64x2.splat(0);
  for (let at = word(task, Task.From) << 3; at < end; at += 16) {
    let loss: v128;
    if (objective == Objective.Squared) loss = f64x2.mul(v128.load(residuals + at), v128.load(residuals + at));
    else if (objective == Objective.Absolute) loss = f64x2.abs(v128.load(residuals + at));
    else if (objective == Objective.Logistic) loss = logisticLoss(labels + at, scores + at, residuals + at);
    else loss = softmaxLoss(at);
    if (weights) loss = f64x2.mul(loss, v128.load(weights + at));
    if (at + 8 == end) loss = f64x2.replace_lane(loss, 1, 0);
    const rounded = f64x2.sub(f64x2.add(loss, highRounder), highRounder);
    high = f64x2.add(high, rounded);
    low = f64x2.add(low, f64x2.sub(f64x2.add(f64x2.sub(loss, rounded), lowRounder), lowRounder));
  }
  setDouble(task, TaskReal.SumHigh, f64x2.extract_lane(high, 0) + f64x2.extract_lane(high, 1));
  setDouble(task, TaskReal.SumLow, f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1));
}

/**
 * Sums the weighted loss of the rows [From, To), and for a classifier turns their scores into residuals. `Bound` is a
 * power of two above the loss of all rows. Rows go in pairs, so an odd range must be followed by a spare row.
 */
export function measureLoss(task: usize): void {
  const objective = <i32>setting(Setting.Objective);
  if (objective == Objective.Squared) measureAs(task, Objective.Squared);
  else if (objective == Objective.Absolute) measureAs(task, Objective.Absolute);
  else if (objective == Objective.Logistic) measureAs(task, Objective.Logistic);
  else measureAs(task, Objective.Softmax);
}
