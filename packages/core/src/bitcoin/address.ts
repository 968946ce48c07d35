import { sha256 } from '@noble/hashes/sha2.js';
import { bech32, bech32m, createBase58check } from '@scure/base';
import { concatBytes, equalBytes } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { isPublicKey } from '../base/secp256k1.ts';
import { assemble } from './assembler.ts';
import { type Network, NETWORKS } from './network.ts';
import { witnessVersion } from './script.ts';

interface Format {
  readonly prefix: string;
  /** The first byte of a Base58 address. */
  readonly p2pkh: number;
  readonly p2sh: number;
}

const TEST_FORMAT: Format = { prefix: 'tb', p2pkh: 0x6f, p2sh: 0xc4 };
const FORMATS: Readonly<Record<Network, Format>> = {
  bitcoin: { prefix: 'bc', p2pkh: 0x00, p2sh: 0x05 },
  testnet: TEST_FORMAT,
  testnet4: TEST_FORMAT,
  signet: TEST_FORMAT,
  regtest: { ...TEST_FORMAT, prefix: 'bcrt' },
};

/** BIP 173. It also bounds the time that Base58 takes. */
const MAX_LENGTH = 90;
/** BIP 433. */
const ANCHOR_PROGRAM = /* @__PURE__ */ Uint8Array.of(0x4e, 0x73);
/** Addresses are shown in groups and wrapped in mail, and so are pasted with spaces and invisible marks inside. */
const LAYOUT = /[\s\p{Cf}]/gu;

const base58check = /* @__PURE__ */ createBase58check(sha256);
const p2pkh = (hash: Uint8Array): Uint8Array => assemble(['DUP', 'HASH160', hash, 'EQUALVERIFY', 'CHECKSIG']);
const p2sh = (hash: Uint8Array): Uint8Array => assemble(['HASH160', hash, 'EQUAL']);
/** BIP 350: the checksum changed after version 0. */
const encodingOf = (version: number): typeof bech32 => (version === 0 ? bech32 : bech32m);

/** Money sent to a later version could be taken by anyone, and money sent to a taproot key off the curve by nobody. */
function isKnownProgram(version: number, program: Uint8Array): boolean {
  if (version === 0) return program.length === 20 || program.length === 32;
  return version === 1 && (equalBytes(program, ANCHOR_PROGRAM) || isPublicKey(concatBytes(Uint8Array.of(2), program)));
}

function segwitScript(address: string, format: Format): Uint8Array | undefined {
  for (const version of [0, 1]) {
    const decoded = encodingOf(version).decodeUnsafe(address, MAX_LENGTH);
    if (!decoded || decoded.prefix !== format.prefix || decoded.words[0] !== version) continue;
    const program = bech32.fromWordsUnsafe(decoded.words.slice(1));
    if (program && isKnownProgram(version, program)) return assemble([version, program]);
  }
  return undefined;
}

function base58Script(address: string, format: Format): Uint8Array | undefined {
  let bytes: Uint8Array;
  try {
    bytes = base58check.decode(address);
  } catch {
    return undefined;
  }
  if (bytes.length !== 21) return undefined;
  if (bytes[0] === format.p2pkh) return p2pkh(bytes.subarray(1));
  return bytes[0] === format.p2sh ? p2sh(bytes.subarray(1)) : undefined;
}

function scriptOn(network: Network, pasted: string): Uint8Array | undefined {
  const format = FORMATS[network] as Format | undefined;
  // Callers in plain JavaScript pass anything.
  const address = typeof pasted === 'string' ? pasted.replace(LAYOUT, '') : '';
  if (!format || address.length > MAX_LENGTH) return undefined;
  return segwitScript(address, format) ?? base58Script(address, format);
}

/** The networks on which this text is an address. Test networks share formats, so there may be several. */
export function networksOfAddress(address: string): Network[] {
  return NETWORKS.filter((network) => scriptOn(network, address));
}

/**
 * The output script that pays an address. Throws `address-wrong-network` for a sound address of another network, and
 * `address-invalid` for anything else, which includes witness versions that anyone could spend today.
 */
export function addressToScript(address: string, network: Network): Uint8Array {
  const script = scriptOn(network, address);
  if (script) return script;
  const [other] = networksOfAddress(address);
  if (other === undefined) {
    // The text is left out, since what was pasted in the wrong place may be a secret.
    throw new LeydenError(
      'address-invalid',
      'this is not a bitcoin address: it is mistyped, cut short or of an unknown kind',
    );
  }
  const name = other === 'testnet' ? 'a test network' : other;
  throw new LeydenError('address-wrong-network', `this address is for ${name}, not for ${network}`);
}

/** The address of an output script, or `undefined` if it has none. */
export function scriptToAddress(script: Uint8Array, network: Network): string | undefined {
  const format = FORMATS[network];
  const version = witnessVersion(script);
  if (version !== undefined) {
    const program = script.subarray(2);
    if (!isKnownProgram(version, program)) return undefined;
    return encodingOf(version).encode(format.prefix, [version, ...bech32.toWords(program)]);
  }
  const base58 = (first: number, hash: Uint8Array): string =>
    base58check.encode(concatBytes(Uint8Array.of(first), hash));
  const [keyHash, scriptHash] = [script.subarray(3, 23), script.subarray(2, 22)];
  if (script.length === 25 && equalBytes(script, p2pkh(keyHash))) return base58(format.p2pkh, keyHash);
  if (script.length === 23 && equalBytes(script, p2sh(scriptHash))) return base58(format.p2sh, scriptHash);
  return undefined;
}
