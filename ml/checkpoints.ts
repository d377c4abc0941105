import { pack, unpack } from './container.js';
import { ModelError } from './errors.js';

/** Where finished work outlives a crash. A key is a file name, made from everything its content depends on. */
export interface Checkpoints {
  load(key: string): Promise<Uint8Array | undefined>;
  save(key: string, bytes: Uint8Array): Promise<void>;
}

export async function saveCheckpoint(checkpoints: Checkpoints, key: string, value: unknown): Promise<void> {
  await checkpoints.save(key, pack({ key, value }));
}

/** A checkpoint that is damaged, misplaced or of another format counts as missing, and so is rebuilt. */
export async function loadCheckpoint<T>(checkpoints: Checkpoints, key: string): Promise<T | undefined> {
  const bytes = await checkpoints.load(key);
  if (!bytes) return undefined;
  try {
    const saved = unpack(bytes) as { key: string; value: T };
    return saved.key === key ? saved.value : undefined;
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}
