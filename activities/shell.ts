import fs from 'node:fs';
import path from 'node:path';
import { digest } from '../lake/digest.js';
import { pathInside } from './engine/own-copy.js';
import { AttemptError, NO_TABLES, type Operator, OtherCopy } from './operator.js';
import { startProgram } from './program.js';

const SOURCE_FILE = /\.(sh|bash|zsh|py|r|rb|pl|jl|lua|php|awk|sed|jq|sql|[cm]?[jt]s|ps1|bat|cmd)$/i;
const WORD = /(>\s*)?(?:'([^']*)'|"([^"]*)"|([^\s'"<>|&;()=`]+))/g;
/** Anything larger is an installed tool, rather than a part of the DAG. */
const MAX_PROGRAM_BYTES = 2 ** 20;

export const shell: Operator<string> = {
  /** The programs in the folder that the line names. Any other file may be data that the run itself changes. */
  pin(line, { folder }) {
    const words = [...line.matchAll(WORD)].map(([, arrow, ...forms]) => ({ word: forms.join(''), arrow }));
    const written = words.filter(({ arrow }) => arrow).map(({ word }) => path.resolve(folder, word));
    const programs = words.flatMap(({ word }) => {
      if (written.includes(path.resolve(folder, word))) return [];
      const name = pathInside(folder, path.resolve(folder, word));
      const version = name && versionOfProgram(path.join(folder, name));
      return version ? [[name, version] as const] : [];
    });
    return Promise.resolve(Object.fromEntries(programs));
  },

  async work(task) {
    for (const [name, version] of Object.entries(task.pins ?? {})) {
      if (versionOfProgram(path.join(task.folder, name)) !== version)
        throw new OtherCopy(`${name} is not as it was when the run began.`);
    }
    const { succeeded, account } = await startProgram(task, task.spec, [], { shell: true }).ended;
    if (!succeeded) throw new AttemptError(`The command ${account}`);
    return NO_TABLES;
  },
};

function versionOfProgram(file: string): string | undefined {
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile() || stats.size > MAX_PROGRAM_BYTES) return undefined;
    const text = fs.readFileSync(file, 'latin1');
    return SOURCE_FILE.test(file) || text.startsWith('#!') ? digest(text) : undefined;
  } catch {
    // Most words name no file.
    return undefined;
  }
}
