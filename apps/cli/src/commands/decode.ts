import { parseArgs } from 'node:util';
import { readPasted } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { MAX_PASTED_LENGTH } from '@leyden/core/internal/reader/unwrap';
import { describePasted } from '../describe-pasted.ts';

const HELP = `Usage: leyden decode <text>

Prints, as JSON, what an invoice, an offer, a refund, a payment link, an address, a node's address, an LNURL or a name
says. With - as the text, it reads standard input. It uses no network.`;

/** A file may have been saved as UTF-16, which a byte-order mark shows, or else the zero beside each ASCII character. */
function textOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return bytes.toString('utf8');
}

async function readInput(): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((length += chunk.length) > 4 * MAX_PASTED_LENGTH) break;
  }
  return textOf(Buffer.concat(chunks));
}

/** JSON leaves these as they are, and a terminal would obey them. */
function escapeControls(json: string): string {
  return json.replace(
    /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { help: { type: 'boolean', short: 'h' } },
  });
  if (values.help) return console.log(HELP);
  checkArgument(positionals.length > 0, 'Give the text to decode, or - for standard input.');
  const text = positionals.join(' ');
  const pasted = readPasted(text === '-' ? await readInput() : text);
  console.log(escapeControls(JSON.stringify(describePasted(pasted, Date.now()), undefined, 2)));
}
