// How far a run is, as its home shows it. Faults are timed by this, and so land alike on a fast machine and a slow one.
import fs from 'node:fs';
import path from 'node:path';

export function filesIn(folder) {
  let entries;
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
  return entries.flatMap((entry) => {
    const file = path.join(folder, entry.name);
    return entry.isDirectory() ? filesIn(file) : file;
  });
}

const taskLogs = ({ home }) =>
  filesIn(path.join(home, 'logs')).filter((file) => !path.basename(file).startsWith('worker-'));

/** The tasks that have begun work and not ended it. */
export function tasksInFlight(site) {
  return taskLogs(site)
    .filter((file) => /Running because(?![^]* Ended: )/.test(fs.readFileSync(file, 'utf8')))
    .map((file) => path.basename(file, '.log'));
}

/** A step has a scratch folder while it runs. Between the steps of a task, a fault would find nothing to break. */
export function isInStep({ home }) {
  const tmp = path.join(home, 'tmp');
  return (
    fs.existsSync(tmp) && fs.readdirSync(tmp).some((host) => fs.readdirSync(path.join(tmp, host)).length > 0)
  );
}

export function logOf(site, task) {
  return taskLogs(site).find((file) => path.basename(file) === `${task}.log`);
}

/** Gives the function that counts a task's signs of work from now on: its data files, pieces, checkpoints and commits. */
export function signCounter(site, dag, task) {
  const [section, name] = task.split('.');
  const tables = path.join(site.lake, dag, section);
  const look = () => [
    ...filesIn(path.join(site.lake, dag, '_work', task)),
    ...(fs.existsSync(tables) ? fs.readdirSync(tables) : [])
      .filter((table) => table === name || table.startsWith(`${name}_`))
      .flatMap((table) => filesIn(path.join(tables, table))),
  ];
  const earlier = new Set(look());
  const seen = new Set();
  return () => {
    for (const file of look()) if (!earlier.has(file) && !file.endsWith('.tmp')) seen.add(file);
    return seen.size;
  };
}

/** Watches the trees that are saved by now. One that is written again or removed before its task commits was lost. */
export function watchTrees(site, dag) {
  const saved = filesIn(path.join(site.lake, dag, '_work')).filter((file) => file.endsWith('.tree'));
  const lost = new Set();
  for (const folder of new Set(saved.map((file) => path.dirname(file)))) {
    const [task] = path.relative(path.join(site.lake, dag, '_work'), folder).split(path.sep);
    const log = path.join(site.lake, dag, ...task.split('.'), '_delta_log');
    const commits = () => filesIn(log).filter((file) => file.endsWith('.json')).length;
    const before = commits();
    const watcher = (_, name) =>
      saved.includes(path.join(folder, name)) && commits() === before && lost.add(name);
    // Trees are removed just after the commit, which may be where the fault has landed.
    try {
      if (before === 0 || fs.statSync(log).mtimeMs < fs.statSync(saved[0]).mtimeMs)
        fs.watch(folder, { persistent: false }, watcher);
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
    }
  }
  return { saved: saved.length, lost };
}
