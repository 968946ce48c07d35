import { type Plugin, Visitor } from 'vite';

/** Turns each line break in an `html` template, with its indentation, into the one space that a browser shows for it. */
export function compactTemplates(): Plugin {
  return {
    name: 'leyden-compact-templates',
    apply: 'build',
    enforce: 'pre',
    transform: {
      filter: { id: /wallet.src.*\.ts$/, code: 'html`' },
      handler(code) {
        const texts: { start: number; end: number }[] = [];
        new Visitor({
          TaggedTemplateExpression({ tag, quasi }) {
            if (tag.type === 'Identifier' && tag.name === 'html') texts.push(...quasi.quasis);
          },
        }).visit(this.parse(code, { lang: 'ts' }));
        for (const { start, end } of texts.sort((a, b) => b.start - a.start)) {
          code = code.slice(0, start) + code.slice(start, end).replace(/\n */g, ' ') + code.slice(end);
        }
        return { code, map: null };
      },
    },
  };
}
