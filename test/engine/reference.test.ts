import { readFile } from 'node:fs/promises';
import { format, resolveConfig } from 'prettier';
import { expect, it } from 'vitest';
import { checkFileJsonSchema } from '#libs/dsl';
import { MEASURE_SECTIONS, SHARE_FORMS, usageOf } from '#libs/measures';
import { rulesShape } from '../../libs/dsl/src/rules-schema.js';

// These files are written from the code: `npx vitest run reference --update` renews them.

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

function measureTables() {
  const sections = Object.entries(MEASURE_SECTIONS).map(([title, entries]) => {
    const isShare = (name) =>
      SHARE_FORMS.some((form) => name.endsWith(form) && name.replace(form, '_count') in entries);
    const rows = Object.entries(entries)
      .filter(([name]) => !isShare(name))
      .map(([name, { doc }]) => [
        `\`${usageOf(name)}\`${name.replace(/_count$/, '_percent') in entries && name.endsWith('_count') ? ' †' : ''}`,
        doc,
      ]);
    return `## ${title}\n\n${table(['Measure', 'Value'], rows)}`;
  });
  return sections.join('\n\n');
}

async function expectFile(filepath, text) {
  await expect(
    await format(text, { ...(await resolveConfig(filepath)), filepath }),
  ).toMatchFileSnapshot(`../../${filepath}`);
}

it('lists every measure and rule in the manual', async () => {
  const rules = table(
    ['Rule', 'Meaning'],
    Object.entries(rulesShape).map(([key, schema]) => [`\`${key}\``, schema.description]),
  );
  const page = await readFile('docs/measures.md', 'utf8');
  const parts = { measures: measureTables(), rules };
  await expectFile(
    'docs/measures.md',
    page.replace(
      /(<!-- (\w+) -->)[^]*?(<!-- \/\2 -->)/g,
      (_, open, name, close) => `${open}\n\n${parts[name]}\n\n${close}`,
    ),
  );
});

it('publishes the current JSON Schema', async () => {
  await expectFile('docs/check.schema.json', JSON.stringify(checkFileJsonSchema()));
});
