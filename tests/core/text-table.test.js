import { cellText, textTable } from '../../src/core/text-table.js';

// The widths are those of Unicode's East Asian Width and emoji properties.
test.each([
  ['東京都', 6],
  ['서울'.normalize('NFD'), 4],
  ['ＡＢ', 4],
  ['ｶﾞｽ', 3],
  ['Zürich'.normalize('NFD'), 6],
  ['น้ำ', 2],
  ['𠮷𝐀', 3],
  ['👩‍👩‍👧🇯🇵❤️', 6],
  ['a\u200bb©', 3],
])('%s takes %i columns', (text, width) => {
  expect(textTable(['12345678', 'n'], [[text, '1']])).toBe(`12345678  n\n${text}${' '.repeat(10 - width)}1`);
});

test('a long cell is cut to its width, between whole characters', () => {
  const cut = ['abcde', 'abcdef', '東京a', '東京都', 'a東京都', '😀😀😀', 'e\u0301'.repeat(6)].map((text) =>
    cellText(text, 5),
  );
  expect(cut).toEqual(['abcde', 'abcd…', '東京a', '東京…', 'a東…', '😀😀…', `${'e\u0301'.repeat(4)}…`]);
});
