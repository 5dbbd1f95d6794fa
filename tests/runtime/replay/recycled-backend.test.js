import { RecycledBackend } from '../../../src/runtime/replay/recycled-backend.js';

function recycled() {
  const opened = [];
  const backends = new RecycledBackend(async () => {
    const backend = { closings: 0, close: async () => void backend.closings++ };
    opened.push(backend);
    return backend;
  });
  return { backends, closings: () => opened.map(({ closings }) => closings) };
}

test('a backend is replaced after 100 uses, failed ones too, and each is closed once', async () => {
  const { backends, closings } = recycled();
  for (let use = 0; use < 250; use++) await backends.use(1, () => Promise.reject(new Error('bad'))).catch(() => {});
  expect(closings()).toEqual([1, 1, 0]);
  await backends.close();
  expect(closings()).toEqual([1, 1, 1]);
});

test('many rows replace it too, but it stays open for work that has begun', async () => {
  const { backends, closings } = recycled();
  let finish;
  const slow = backends.use(1, () => new Promise((resolve) => (finish = resolve)));
  await backends.use(50_000, async () => {});
  await backends.use(1, async () => {});
  expect(closings()).toEqual([0, 0]);
  finish();
  await slow;
  expect(closings()).toEqual([1, 0]);
});
