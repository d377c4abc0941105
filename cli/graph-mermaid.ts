import { SECTIONS } from '../schemas/dag-file.js';
import type { Plan, PlanTask } from '../schemas/plan.js';

export function toMermaid({ tasks }: Plan): string {
  // Numbered, since a name such as `end` or `a--b` means something to Mermaid.
  const nodes = new Map(tasks.map(({ id }, index) => [id, `t${index}`]));
  const node = ({ id, operator, description = '' }: PlanTask): string =>
    `    ${nodes.get(id)}["${[`${id}, ${operator}`, description].map(asText).filter(Boolean).join('<br>')}"]`;
  const sections = SECTIONS.flatMap((section) => {
    const own = tasks.filter(({ id }) => id.startsWith(`${section}.`));
    return own.length > 0 ? [`  subgraph ${section}`, ...own.map(node), '  end'] : [];
  });
  const edges = tasks.flatMap(({ id, parents }) =>
    parents.map((parent) => `  ${nodes.get(parent)} --> ${nodes.get(id)}`),
  );
  return ['flowchart LR', ...sections, ...edges].join('\n');
}

/** Even in quotes Mermaid reads HTML, Markdown, formulas and `direction TB`, so all that could be one becomes an entity. */
function asText(text: string): string {
  return text
    .trim()
    .replace(/\s+/g, ' ')
    .replace(
      /[^\p{L}\p{N} .,_-]|(?<![\p{L}\p{N}])_|(?<=direction) /giu,
      (character) => `#${character.codePointAt(0)};`,
    );
}
