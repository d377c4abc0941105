// Values that `${{ }}` puts into a URL stay text: they cannot add a folder, a query or another host.
import { TaskError } from './operator.js';

/** For `Task.specWith`. A value that begins the URL is the URL, or its base, and is left as it is. */
export function escapeInUrl(value: string, before: string): string {
  if (before === '') return value;
  if (/^\w+:\/\/[^/?#]*$/.test(before) && /^[\w.:[\]-]*$/.test(value)) return value;
  // These climb the path even when they are percent-encoded.
  if (/^\.\.?$/.test(value) && /^[^?#]*\/\.?$/.test(before))
    throw new TaskError(`"${value}" cannot be a part of a URL's path.`);
  return encodeURIComponent(Buffer.from(value).toString());
}

/** The message leaves the text out, as it may hold a secret in a form that would not be recognised. */
export function webUrl(text: string, what: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol))
    throw new TaskError(`${what} must be a valid URL that begins with http:// or https://.`);
  return url;
}
