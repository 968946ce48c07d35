const STATIC =
  /^((?:import|export)\s+(?:type\s+)?(?:\w+,?\s*)?(?:\{[^}]*\}|\*(?:\s+as\s+\w+)?)?\s*from\s*|import\s*)['"]([^'"]+)['"]/;
const DYNAMIC = /(\bimport\()['"]([^'"]+)['"]/;
const ANY_IMPORT = new RegExp(`${STATIC.source}|${DYNAMIC.source}`, 'gm');

/** Passes what each import or re-export names through `map`. Relies on the formatter, which starts each on a new line. */
export function mapImports(source: string, map: (specifier: string) => string): string {
  return source.replace(ANY_IMPORT, (_, ...groups: (string | undefined)[]) => {
    const [before, specifier] = groups.filter((group) => group !== undefined);
    return `${before}'${map(specifier!)}'`;
  });
}

export function importsOf(source: string): string[] {
  return Array.from(source.matchAll(ANY_IMPORT), (match) => match[2] ?? match[4]!);
}

/** The package that a specifier names, unless it is relative, private (`#`) or built into Node.js. */
export function packageOf(specifier: string): string | undefined {
  return /^(?![.#]|node:)(@[^/]+\/)?[^/]+/.exec(specifier)?.[0];
}
