// What `up` and `worker` say while they serve.
import type { Entry } from '../worker/catalog.js';
import type { Logger } from '../worker/logging.js';
import { printable, say, shortPath, style } from './terminal.js';

const COLOURS = { info: String, good: style.green, warn: style.yellow, error: style.red };

/** With `--json-logs` it takes the news in place of the terminal. */
let newsLogger: Logger | undefined;

export function sendNewsTo(logger: Logger): void {
  newsLogger = logger;
}

/** One line of a service's news. */
export function tell(news: string, tone: keyof typeof COLOURS = 'info'): void {
  if (newsLogger) newsLogger.log(tone === 'good' ? 'info' : tone, news);
  else say(`${style.dim(new Date().toTimeString().slice(0, 8))} ${COLOURS[tone](printable(news))}`);
}

export const warn = (news: string): void => tell(news, 'warn');

export function tellOfChange(now: Entry | undefined, before: Entry | undefined): void {
  if (before?.good && before.dag !== now?.dag) tell(`Removed ${before.dag} (${shortPath(before.file)})`);
  if (!now) return;
  const { dag, file, good, error } = now;
  if (error === undefined)
    return tell(`${before?.dag === dag ? 'Reloaded' : 'Loaded'} ${dag} (${shortPath(file)})`);
  const outcome = good ? `${dag} keeps its last good version` : 'it cannot run';
  tell(`${shortPath(file)} is broken, so ${outcome}:\n${error.replace(/^/gm, '  ')}`, 'error');
}
