// An archive is read once, and each member goes to the lake as a compressed copy of its own. From then on a member
// is a file like any other: batches read it in any order and on any worker, and skip it while it is unchanged.
import path from 'node:path';
import pLimit from 'p-limit';
import picomatch from 'picomatch';
import { mapInTurn } from '../../../lake/concurrently.js';
import { digest } from '../../../lake/digest.js';
import { readRecord, writeRecord } from '../../../lake/store.js';
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { type Task, TaskError } from '../../operator.js';
import { type Bytes, peek, tap, readBytes } from '../source.js';
import { type Archive, type EntryReader, readerFor } from './archive-formats.js';
import { copiesFolder, folderBeside, makeCopy, withCopies } from './copies.js';
import { type FoundFile, pathOf, scratchFile, sourceOf } from './found-file.js';
import { checkMembers, checkNesting, expansionMeter } from './limits.js';
import { asGlob, isClutter } from './local.js';

interface Listing {
  /** Stands for the archive and the patterns. */
  of: string;
  members: FoundFile[];
}

const SNIFFED_CHUNK_BYTES = 4096;
const SNIFFED_AT_ONCE = 16;
const SHOWN_MEMBERS = 3;
const ARCHIVE_NAME = /\.(zip|tar|tgz)(\.gz)?$/i;

/** What can open each file that is an archive. Several are looked at together, as each look may be a request. */
export async function archiveReadersOf(
  files: FoundFile[],
  task: Task,
): Promise<Map<FoundFile, EntryReader | undefined>> {
  const readers = await mapInTurn(pLimit(SNIFFED_AT_ONCE), files, async (file) =>
    readerFor(await headOf(readBytes(sourceOf(file, task, SNIFFED_CHUNK_BYTES)))),
  );
  return new Map(files.map((file, index) => [file, readers[index]]));
}

function folderFor(archive: FoundFile, task: Task): string {
  return folderBeside(archive) ?? copiesFolder(task, archive.name);
}

/** The members that the task wants. */
export async function membersOf(
  file: FoundFile,
  reader: EntryReader,
  task: Task<IngestSpec>,
): Promise<FoundFile[]> {
  const key = `${folderFor(file, task)}/listing.json`;
  const of = digest(file.bytes, file.stamp, task.spec.members);
  const listed = task.force ? undefined : await readRecord<Listing>(task.store, key);
  if (listed?.of === of && (await withCopies(task.store, listed.members)).length === listed.members.length)
    return listed.members;

  const isBare = readerFor(await headOf(sourceOf(file, task, SNIFFED_CHUNK_BYTES).open())) !== undefined;
  const members = await copyMembers(file, reader, isBare ? await pathOf(file, task) : undefined, task);
  await writeRecord(task.store, key, { of, members } satisfies Listing);
  return members;
}

async function copyMembers(
  outermost: FoundFile,
  reader: EntryReader,
  file: string | undefined,
  task: Task<IngestSpec>,
): Promise<FoundFile[]> {
  const isWanted = memberMatcher([task.spec.members ?? []].flat());
  const meter = expansionMeter(outermost.name);
  meter.packed({ length: outermost.bytes });
  const members = new Map<string, FoundFile>();
  const passedOver: string[] = [];
  let entries = 0;

  async function walk(read: EntryReader, archive: Omit<Archive, 'spare'>, depth: number): Promise<void> {
    checkNesting(archive.name, depth);
    let isEmpty = true;
    for await (const entry of read({ ...archive, spare: await scratchFile(task) })) {
      checkMembers(outermost.name, ++entries);
      const own = path.posix.normalize(entry.path).replace(/^\//, '');
      if (own.startsWith('../'))
        throw new TaskError(`${archive.name} has a member that lies outside it: ${entry.path}`);
      if (isClutter(own)) continue;
      isEmpty = false;
      const name = `${archive.name}/${task.paths.conceal(own)}`;
      const inside = name.slice(outermost.name.length + 1);
      if (!isWanted(inside, ARCHIVE_NAME.test(own))) {
        if (passedOver.length < SHOWN_MEMBERS) passedOver.push(inside);
        continue;
      }
      if (entry.isLink) throw new TaskError(`${name} is a link, not a file. Leave it out with members.`);
      if (members.has(name)) throw new TaskError(`${archive.name} holds ${own} twice.`);

      const [head, bytes] = await peek(tap(readBytes({ name, open: () => entry.open() }), meter.unpacked));
      const inner = readerFor(head);
      if (inner) await walk(inner, { name, bytes }, depth + 1);
      else {
        members.set(name, await makeCopy(task, folderFor(outermost, task), { name, open: () => bytes }));
      }
    }
    if (isEmpty) throw new TaskError(`${archive.name} is an archive with no files in it.`);
  }

  task.log.info(`Opening ${outermost.name}.`);
  await walk(reader, { name: outermost.name, bytes: readBytes(sourceOf(outermost, task)), file }, 1);
  if (members.size === 0)
    throw new TaskError(`No file in ${outermost.name} matches members. It holds ${passedOver.join(', ')}, …`);
  return [...members.values()];
}

/** A pattern without a slash is for names at any depth. An inner archive is looked into unless it is left out. */
function memberMatcher(patterns: string[]): (member: string, isArchive: boolean) => boolean {
  const matcher = (globs: string[]): ((member: string) => boolean) =>
    picomatch(globs.map((glob) => asGlob(glob.includes('/') ? glob : `**/${glob}`)));
  const positive = patterns.filter((pattern) => !pattern.startsWith('!'));
  const isIn = matcher(positive);
  const isOut = matcher(patterns.flatMap((pattern) => (pattern.startsWith('!') ? pattern.slice(1) : [])));
  return (member, isArchive) => !isOut(member) && (isArchive || positive.length === 0 || isIn(member));
}

async function headOf(whole: Bytes): Promise<Buffer> {
  const [head, bytes] = await peek(whole);
  const rest = bytes[Symbol.asyncIterator]();
  // A generator that was never started would not close its file.
  await rest.next();
  await rest.return?.();
  return head;
}
