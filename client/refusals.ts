// Why a server could not be reached, in one line that names the variable to check.
import { isGrpcServiceError } from '@temporalio/client';
import type { Cluster } from './cluster.js';

const GRPC = { notFound: 5, permissionDenied: 7, unauthenticated: 16 };

export function explainRefusal(error: unknown, { connectionOptions, namespace }: Cluster): string {
  const { address = 'localhost:7233', apiKey, tls } = connectionOptions;
  const { code, details } = isGrpcServiceError(error)
    ? error
    : { code: -1, details: (error as Error).message };
  const server = `Temporal at ${address}`;
  // The server's own words are left out of these, as they may quote the key.
  if (code === GRPC.notFound)
    return `${server} has no namespace ${namespace}. Create it, or set TEMPORAL_NAMESPACE.`;
  if (code === GRPC.unauthenticated)
    return `${server} ${apiKey ? 'refused the API key. Check' : 'asks for an API key. Set'} TEMPORAL_API_KEY.`;
  if (code === GRPC.permissionDenied)
    return `${server} denies access to the namespace ${namespace}. Check TEMPORAL_API_KEY and TEMPORAL_NAMESPACE.`;

  const reason =
    details.replace(/^.*Last error: (Error: )?|\.? ?Resolution note:.*$/gs, '').split('\n')[0] ?? '';
  if (/altnames|does not match/.test(reason))
    return `The certificate of ${server} is for another name. Check TEMPORAL_ADDRESS, or set TEMPORAL_TLS_SERVER_NAME.`;
  if (/unable to (verify|get)|self.signed|certificate (has expired|is not yet|signature)/.test(reason))
    return `The certificate of ${server} is not trusted (${reason}). Give its CA's in TEMPORAL_TLS_SERVER_CA_CERT_PATH.`;
  const advice = /ECONNREFUSED|ENOTFOUND|Name resolution|Deadline/i.test(reason)
    ? ''
    : tls || apiKey
      ? ' If it asks for a client certificate, check TEMPORAL_TLS_CLIENT_CERT_PATH; if it has no TLS, set TEMPORAL_TLS=false.'
      : ' If it uses TLS, set TEMPORAL_TLS=true.';
  return `No Temporal server answers at ${address}: ${reason}.${advice}`;
}
