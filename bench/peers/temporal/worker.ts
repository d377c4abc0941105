// A worker with the SDK's defaults. Its arguments are the server's address and the task queue.
import path from 'node:path';
import { NativeConnection, Worker } from '@temporalio/worker';

const [address, taskQueue = ''] = process.argv.slice(2);
const connection = await NativeConnection.connect({ address });
const worker = await Worker.create({
  connection,
  taskQueue,
  workflowsPath: path.join(import.meta.dirname, 'workflow.js'),
  activities: { nothing: () => Promise.resolve() },
});
console.log('The worker is ready');
await worker.run();
await connection.close();
