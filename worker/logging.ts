// All logs go to files: one for each task of each run, and one for the worker and Temporal's SDK.
// A log collector can have them on stdout as well.
import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import winston from 'winston';
import { taskLogFile, workerLogFile } from './home.js';

export type Logger = winston.Logger;

interface Entry extends winston.Logform.TransformableInfo {
  runId?: string;
  task?: string;
}

const line = winston.format.printf(
  ({ timestamp, level, message }) => `${String(timestamp)} ${level.padEnd(5)} ${String(message)}`,
);

const jsonLine = winston.format.printf(({ timestamp: time, level, message, runId, dag, task }) =>
  JSON.stringify({ time, level, message, dag, runId, task }),
);

/** An entry with `runId` and `task` goes to that task's file. */
export function createLogger(home: string, { json = false } = {}): Logger {
  const files = new Writable({
    objectMode: true,
    write(entry: Entry, _encoding, done) {
      const file =
        entry.runId && entry.task ? taskLogFile(home, entry.runId, entry.task) : workerLogFile(home);
      try {
        // Written at once, so that the last lines before a crash are there to read.
        fs.mkdirSync(path.dirname(file), { recursive: true });
        fs.appendFileSync(file, `${String(entry[Symbol.for('message')])}\n`);
      } catch {
        // A full disk must fail the task that meets it, not the worker that reports it.
      }
      done();
    },
  });
  return winston.createLogger({
    format: winston.format.timestamp(),
    transports: [
      new winston.transports.Stream({ stream: files, format: line }),
      ...(json ? [new winston.transports.Console({ format: jsonLine })] : []),
    ],
  });
}
