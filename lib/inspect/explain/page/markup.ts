// HTML in which whatever is put in stays text, unless it is markup already.

export class Markup {
  constructor(readonly text: string) {}
}

type Content = string | number | Markup | undefined | false | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === 'object') return content.map(render).join('');
  if (content === undefined || content === false) return '';
  return String(content)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/(?![\t\n])[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD');
}

/** Attributes must be quoted. */
export function markup(literals: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(literals.map((literal, position) => literal + render(contents[position])).join(''));
}
