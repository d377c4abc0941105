/** Text that is already HTML. All other text is escaped on its way into a page. */
export interface Html {
  html: string;
}

export type Content = Html | string | number | false | null | undefined | Content[];

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

function render(content: Content): string {
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === null || content === undefined) return '';
  return typeof content === 'object'
    ? content.html
    : String(content).replace(/[&<>"']/g, (each) => ENTITIES[each] ?? '');
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return { html: parts.reduce((html, part, index) => html + render(contents[index - 1]) + part) };
}

export interface Framing {
  title?: string;
  /** Several are joined into one. */
  captions?: (string | false | undefined)[];
  wide?: boolean;
}

export function figure(content: Content, { title, captions = [], wide }: Framing): Html {
  const caption = captions.filter(Boolean).join(' ');
  return markup`<figure${wide && markup` class="wide"`}>${title && markup`<h3>${title}</h3>`}${content}${
    caption && markup`<figcaption>${caption}</figcaption>`
  }</figure>`;
}

export const NO_ROWS = markup`<p class="empty">no rows</p>`;

export function remark(text: string): Html {
  return markup`<p class="remark">${text}</p>`;
}
