import { deepStrictEqual } from 'node:assert';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'vite';

/** Each word as the number of letters that it shares with the one before, and then the rest: `0abandon2ility2le`. */
function pack(words: readonly string[]): string {
  const parts = words.map((word, index) => {
    let shared = 0;
    while (shared < word.length && word[shared] === words[index - 1]?.[shared]) shared++;
    return `${shared}${word.slice(shared)}`;
  });
  return parts.join('');
}

/** Gzip makes little of a sorted list of words. The build fails unless the new module gives exactly BIP 39's list. */
export function packWordlist(): Plugin {
  return {
    name: 'leyden-pack-wordlist',
    apply: 'build',
    enforce: 'pre',
    load: {
      filter: { id: /bip39.wordlists.english\.js$/ },
      async handler(id) {
        const { wordlist } = await import(pathToFileURL(id).href);
        const code = `let word = '';
          export const wordlist = '${pack(wordlist)}'.match(/\\d\\D*/g).map((part) => (word = word.slice(0, part[0]) + part.slice(1)));`;
        deepStrictEqual((await import(`data:text/javascript,${encodeURIComponent(code)}`)).wordlist, wordlist);
        return code;
      },
    },
  };
}
