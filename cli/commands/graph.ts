import { compile } from '../../compiler/compile.js';
import { toMermaid } from '../graph-mermaid.js';
import { toText } from '../graph-text.js';
import { print } from '../terminal.js';

export async function graph(file: string, { format }: { format: 'text' | 'mermaid' }): Promise<void> {
  const { plan } = await compile(file);
  print((format === 'mermaid' ? toMermaid : toText)(plan));
}
