import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { SearchIndex } from '../../src/agents/search-index.ts';

const HR = [['hr']];
const forStranger = (passages, query) =>
  new SearchIndex(passages, () => '').search(query, (audience) => audience === 'public', 10);

test('hidden pages and blocks change neither the order nor the excerpts', async () => {
  const text = fc
    .array(fc.constantFrom('taxi', 'taxis', 'claim', 'claims', 'train', 'pay', 'a', '\n'), {
      minLength: 1,
      maxLength: 30,
    })
    .map((words) => words.join(' '));
  await fc.assert(
    fc.property(
      fc.array(fc.tuple(text, text, text), { minLength: 2, maxLength: 8 }),
      text,
      (pages, query) => {
        const all = pages.flatMap(([open, block, hidden], n) => [
          { name: `open-${n}`, audience: 'public', text: open },
          { name: `open-${n}`, audience: HR, text: block },
          { name: `open-${n}`, audience: HR, anchor: 'hidden', heading: block, text: hidden },
          { name: `hidden-${n}`, audience: HR, text: hidden },
        ]);
        expect(forStranger(all, query)).toEqual(
          forStranger(
            all.filter(({ audience }) => audience === 'public'),
            query,
          ),
        );
      },
    ),
    { seed: 14, numRuns: 200 },
  );
});

const PAGES = {
  en: 'Taxis can be claimed within a month.',
  de: 'Fahrtkosten werden monatlich erstattet.',
  fr: 'Les dépenses sont remboursées.',
  ru: 'Расходы на поездки возмещаются.',
  ja: 'タクシー代は経費として精算できます。',
  zh: '出租车费用可以报销。',
  ko: '택시비는 경비로 청구합니다.',
  ar: 'تُعوَّض المصاريف شهريًا.',
  other: 'How do I get a laptop? I ask for a new one.',
};
test.each([
  ['en', 'can I claim my taxi?'],
  ['de', 'Wie bekomme ich eine Erstattung für die Fahrt?'],
  ['fr', 'comment rembourser une depense ?'],
  ['ru', 'как возместить расход?'],
  ['ja', 'タクシーの精算方法は？'],
  ['zh', '怎么报销出租车？'],
  ['ko', '택시 청구는 어떻게 하나요?'],
  ['ar', 'كيف أسترد مصاريف؟'],
])('a question in %s finds its page', (name, query) => {
  const passages = Object.entries(PAGES).map(([each, text]) => ({ name: each, audience: 'public', text }));
  expect(forStranger(passages, query)[0].name).toBe(name);
});

const open = (name, text, anchor = '') => ({ name, audience: 'public', anchor, text });
const FILLER = 'Some other words about something else.\n'.repeat(300);

test.each(['row_group_size', '--dry-run', 'how do I set row_group_size for a dry run?'])(
  '%s wins the rank and the excerpt',
  (query) => {
    const line = 'Set config.row_group_size, or pass --dry-run=client.';
    const short = Array.from({ length: 12 }, (_, n) =>
      open(`short-${n}`, 'Set the size of a row in a group. A dry run.'),
    );
    expect(
      forStranger([...short, open('long', `${FILLER}${short[0].text}\n${line}`)], query)[0],
    ).toMatchObject({ name: 'long', excerpt: line });
  },
);

test('words under one heading count for more than words apart', () => {
  const faq = ['rotate', 'signing', 'key'].map((word) => open('faq', `How do I ${word} ${word} it?`, word));
  const guide = [open('guide', FILLER), open('guide', 'Then rotate the signing key.', 'keys')];
  expect(forStranger([...faq, ...guide], 'How do I rotate the signing key?')[0]).toMatchObject({
    name: 'guide',
    anchor: 'keys',
  });
});

test('the last character of a text is found', () => {
  expect(
    forStranger([open('other', '会社の話'), open('key', '会社の鍵')], '鍵').map(({ name }) => name),
  ).toEqual(['key']);
});

test.each([
  ['server.http.timeout', 'The server has an http timeout.'],
  ['getUser', 'Call getUsers, or getUsers again.'],
  ['2.10.3', 'Of 10, take 2 or 3.'],
])('%s is not taken for what is near it', (query, near) => {
  const others = Array.from({ length: 5 }, (_, n) => open(`near-${n}`, near));
  expect(forStranger([...others, open('exact', `${FILLER}See app.${query} there.`)], query)[0].name).toBe(
    'exact',
  );
});
