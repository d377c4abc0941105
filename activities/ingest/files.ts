// From what `from` says to the files that it means.
import path from 'node:path';
import { isObjectUrl } from '../../lake/s3/address.js';
import { schemeOf } from '../../lake/scheme.js';
import type { IngestSpec } from '../../schemas/operators/ingest.js';
import { type Task, TaskError } from '../operator.js';
import { escapeInUrl } from '../url.js';
import { archiveReadersOf, membersOf } from './sources/archives.js';
import { byName, type FoundFile } from './sources/found-file.js';
import { withRemoved } from './sources/keep-removed.js';
import { findLocal } from './sources/local.js';
import { findInBucket } from './sources/objects.js';
import { findOnWeb } from './sources/web.js';

type Finder = (entry: string, task: Task<IngestSpec>) => Promise<FoundFile[]>;

/** By URL scheme. What a finder finds, every later step must be able to read again. */
const FINDERS = new Map<string, Finder>([
  ['http', findOnWeb],
  ['https', findOnWeb],
  ['s3', findInBucket],
  ['gs', findInBucket],
]);

/** Each file once, in order of name, with archives replaced by their members. `known` were read before. */
export async function findFiles(task: Task<IngestSpec>, known: FoundFile[]): Promise<FoundFile[]> {
  const stamps = new Map(known.map(({ name, stamp }) => [name, stamp]));
  const files = new Map<string, FoundFile>();
  const unmatched: TaskError[] = [];
  for (const entry of entriesOf(task)) {
    const found = await finderFor(entry)(entry, task);
    if (found.length === 0)
      unmatched.push(
        new TaskError(`No file matches ${isObjectUrl(entry) ? entry : path.resolve(task.folder, entry)}`),
      );
    if (unmatched[0] && !task.spec.keep_removed) throw unmatched[0];
    const readers = await archiveReadersOf(
      found.filter(({ name, stamp }) => stamps.get(name) !== stamp),
      task,
    );
    for (const file of found) {
      const reader = readers.get(file);
      for (const each of reader ? await membersOf(file, reader, task) : [file]) {
        if (each.copy && (files.get(each.name) ?? each).stamp !== each.stamp)
          throw new TaskError(`Two different files are both named ${each.name}, once secrets are left out.`);
        files.set(each.name, each);
      }
    }
  }
  const all = task.spec.keep_removed ? await withRemoved([...files.values()], task) : [...files.values()];
  // An emptied folder is what keep_removed is for, but with nothing removed the entry is more likely misspelt.
  if (unmatched[0] && all.length === files.size) throw unmatched[0];
  return all.sort(byName);
}

function entriesOf(task: Task<IngestSpec>): Set<string> {
  const { from } = task.specWith((value, before) =>
    /^https?:\/\//i.test(before) ? escapeInUrl(value, before) : value,
  );
  // A template that stands for the whole list puts nothing into a URL.
  return new Set([Array.isArray(from) === Array.isArray(task.spec.from) ? from : task.spec.from].flat());
}

function finderFor(entry: string): Finder {
  const scheme = schemeOf(entry);
  const finder = scheme === undefined ? findLocal : FINDERS.get(scheme);
  if (finder) return finder;
  throw new TaskError(`ingest reads paths and ${[...FINDERS.keys()].join(', ')} URLs, but not ${scheme}://.`);
}
