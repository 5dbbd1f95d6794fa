// The main effects of a model's input columns, as figures and as a table.
import { formatMetric } from '../core/format.js';
import { cellText } from '../core/text-table.js';
import { plural, quote } from '../core/wording.js';
import type { Effect, EffectGroup, MainEffects } from '../ml/task.js';
import { effectBarsChart, effectCurveChart } from './chart-options.js';
import { figure, picture } from './html-figures.js';
import type { Html } from './html.js';
import type { Table } from './table.js';

const MAX_VALUE_LENGTH = 40;

export const effectsLead = ({ rows, logOddsOf }: MainEffects): string =>
  `What each value adds to ${logOddsOf === undefined ? 'the prediction' : `the log-odds of ${quote(logOddsOf)}`}, on average, in a sample of ${plural(rows, 'labelled row')}. This describes the model, and not causes.`;

const valueText = ({ value }: EffectGroup): string =>
  value === null ? '(missing)' : typeof value === 'number' ? formatMetric(value) : cellText(value, MAX_VALUE_LENGTH);

const signed = (value: number): string => `${value > 0 ? '+' : ''}${formatMetric(Number(value.toPrecision(3)))}`;

const groupsText = ({ groups }: Effect): string =>
  groups.map((group) => `${valueText(group)}: ${signed(group.contribution)}`).join(' · ');

function effectFigure(effect: Effect): Html {
  const { column, kind, size, groups } = effect;
  const caption = `Its typical contribution is ±${formatMetric(Number(size.toPrecision(3)))}.`;
  if (groups.length === 0) return figure(column, `${caption} None of its values is common enough to show.`, '');
  const present = groups.filter(({ value }) => value !== null);
  if (kind !== 'number' || present.length < 3) {
    const bars = groups.map((group) => [valueText(group), group.contribution] as const);
    return figure(column, caption, picture(groupsText(effect), effectBarsChart(bars)));
  }
  const missing = groups.find(({ value }) => value === null);
  const points = present.map(({ value, contribution }) => [value as number, contribution] as const);
  return figure(
    column,
    `${caption}${missing ? ` A missing value contributes ${signed(missing.contribution)}.` : ''}`,
    picture(groupsText(effect), effectCurveChart(points)),
  );
}

export const effectFigures = (effects: MainEffects | undefined): Html[] => effects?.columns.map(effectFigure) ?? [];

export const effectsTable = (effects: MainEffects | undefined): Table => ({
  header: ['Column', 'Typical size', 'By value'],
  rows: effects?.columns.map((effect) => [effect.column, formatMetric(effect.size), groupsText(effect)]) ?? [],
  note: effects && effectsLead(effects),
});
