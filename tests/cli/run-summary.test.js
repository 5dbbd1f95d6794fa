import { runSummary } from '../../src/cli/run-summary.js';
import { record } from '../report/records.js';

const summaryOf = (leaderboard) => runSummary(record({ fit: { leaderboard } }), (_, text) => text);
const row = (model, value, weight) => ({ model, metric: 'RMSE', value, weight });

test('the summary lists the blend, then the members that are in it', () => {
  const text = summaryOf([row('line', 9, 0.25), row('forest', 8, 0), row('trees', 7, 0.75), row('blend', 6.5)]);
  expect(text).toMatch(/cross-validated RMSE +weight\n +blend +6.5\n +trees +7 +75%\n +line +9 +25%\n +and 1 more/);
});

test('a single model has no leaderboard', () => expect(summaryOf([row('trees', 7, 1)])).not.toContain('leaderboard'));
