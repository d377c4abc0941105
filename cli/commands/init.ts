import fs from 'node:fs';
import path from 'node:path';
import { plural } from '../../activities/wording.js';
import { hasCode } from '../../lake/errors.js';
import { UsageError } from '../../worker/settings.js';
import { designModel } from '../init/design.js';
import { draftDag } from '../init/draft.js';
import { SAMPLE } from '../init/sample.js';
import { withSurvey } from '../init/survey.js';
import { commandName, print, say, shellWord, shortPath } from '../terminal.js';

const SCHEMA = path.resolve(import.meta.dirname, '../../../schemas/dag.schema.json');

export async function init(folder: string, flags: { from?: string; target?: string }): Promise<void> {
  const isSample = flags.from === undefined;
  if (isSample !== (flags.target === undefined))
    throw new UsageError('--from and --target go together: a file, and the column of it to predict.');
  const inFolder = (name: string): string => path.resolve(folder, name);
  const { from = inFolder(SAMPLE.file), target = SAMPLE.target } = flags;
  const dagFile = inFolder('dag.yaml');
  const taken = [dagFile, ...(isSample ? [from] : [])].find((file) => fs.existsSync(file));
  if (taken)
    throw new UsageError(
      `${shortPath(taken)} is already there, and init overwrites nothing. Name another folder.`,
    );

  if (isSample) create(from, SAMPLE.text());
  const design = await withSurvey(from, (survey) => designModel(survey, target));
  const source = shortest(path.relative(inFolder('.'), from), path.resolve(from)).replaceAll(path.sep, '/');
  create(dagFile, draftDag(design, source, isSample ? SAMPLE.description : undefined));
  create(inFolder('dag.schema.json'), fs.readFileSync(SCHEMA, 'utf8'));
  create(inFolder('.gitignore'), '.cupel/\n');

  const leftOut =
    design.leftOut.length > 0 ? `, and leaves out ${plural(design.leftOut.length, 'column')}` : '';
  say(
    `\nIt predicts ${design.target.name} from ${plural(design.features.length, 'feature')}${leftOut}. For the model and its report:`,
  );
  say(`  ${commandName()} run ${shellWord(shortPath(dagFile))}`);
}

function shortest(one: string, other: string): string {
  return one.length <= other.length ? one : other;
}

function create(file: string, text: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  try {
    fs.writeFileSync(file, text, { flag: 'wx' });
    print(`Created ${shortPath(file)}`);
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
    print(`Kept ${shortPath(file)} as it is`);
  }
}
