import fs from 'node:fs';
import path from 'node:path';

export interface LogLine {
  task: string;
  /** Of the entry that the line belongs to, in ISO 8601. */
  time: string;
  text: string;
}

export function loggedTasks(folder: string): string[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.filter((name) => name.endsWith('.log')).map((name) => path.basename(name, '.log'));
}

/** Each call gives the whole lines that a run's tasks have logged since the last one, in order of time. */
export function logReader(folder: string, only?: string): () => LogLine[] {
  const offsets = new Map<string, number>();

  function newLines(task: string): LogLine[] {
    const offset = offsets.get(task) ?? 0;
    const bytes = readFrom(path.join(folder, `${task}.log`), offset);
    const length = bytes.lastIndexOf('\n') + 1;
    offsets.set(task, offset + length);
    let time = '';
    return bytes
      .toString('utf8', 0, length)
      .split('\n')
      .slice(0, -1)
      .map((text) => {
        time = /^\d{4}-\d\d-\d\dT[\d:.]{12}Z/.exec(text)?.[0] ?? time;
        return { task, time, text };
      });
  }

  return () =>
    loggedTasks(folder)
      .filter((task) => (only ?? task) === task)
      .flatMap(newLines)
      .sort((a, b) => Number(a.time > b.time) - Number(a.time < b.time));
}

function readFrom(file: string, offset: number): Buffer {
  const descriptor = fs.openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(Math.max(0, fs.fstatSync(descriptor).size - offset));
    return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, bytes.length, offset));
  } finally {
    fs.closeSync(descriptor);
  }
}
