import fs from 'node:fs';
import { type RecordBatch, Table, tableToIPC } from 'apache-arrow';
import { parseRecordBatch } from 'arrow-js-ffi';
import {
  ParquetFile,
  type RecordBatch as WasmBatch,
  Table as WasmTable,
  wasmMemory,
  writeParquet,
} from 'parquet-wasm';

const BATCH_ROWS = 65_536;

// The package's own types do not resolve under Node's rules for modules.
const parse = parseRecordBatch as (
  memory: ArrayBuffer,
  array: number,
  schema: number,
  copy: boolean,
) => RecordBatch;

/** Streams a Parquet file in order. Only a row group at a time is in memory, however large the file. */
export async function* readBatches(file: string): AsyncGenerator<RecordBatch> {
  const descriptor = fs.openSync(file, 'r');
  let parquet: ParquetFile | undefined;
  try {
    parquet = await ParquetFile.fromFile(blobOf(descriptor, 0, fs.fstatSync(descriptor).size));
    for await (const batch of (await parquet.stream({ batchSize: BATCH_ROWS })) as AsyncIterable<WasmBatch>) {
      const ffi = batch.intoFFI();
      // Copied out, because WebAssembly's memory moves as it grows.
      const { buffer } = wasmMemory() as { buffer: ArrayBuffer };
      const copy = parse(buffer, ffi.arrayAddr(), ffi.schemaAddr(), true);
      ffi.free();
      yield copy;
    }
  } finally {
    parquet?.free();
    fs.closeSync(descriptor);
  }
}

export function toParquet(rows: RecordBatch | Table): Uint8Array {
  return writeParquet(WasmTable.fromIPCStream(tableToIPC('batches' in rows ? rows : new Table(rows))));
}

/** As much of a Blob as parquet-wasm uses. That of `fs.openAsBlob` has a size that wraps at 4 GiB. */
function blobOf(descriptor: number, start: number, end: number): Blob {
  return {
    size: end - start,
    slice: (from = 0, to = end - start) => blobOf(descriptor, start + from, start + to),
    arrayBuffer() {
      const bytes = new Uint8Array(end - start);
      for (let at = 0; at < bytes.length;) {
        const read = fs.readSync(descriptor, bytes, at, bytes.length - at, start + at);
        if (read === 0) return Promise.reject(new Error('The Parquet file ends too early'));
        at += read;
      }
      return Promise.resolve(bytes.buffer);
    },
  } as Blob;
}
