import { proxyActivities } from '@temporalio/workflow';

const { nothing } = proxyActivities<{ nothing: () => Promise<void> }>({ startToCloseTimeout: '1m' });

export async function chain(length: number): Promise<void> {
  for (let step = 0; step < length; step++) await nothing();
}
