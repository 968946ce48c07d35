import { Address, OutScript } from '@scure/btc-signer/payment.js';
import { type BTC_NETWORK, NETWORK, TEST_NETWORK } from '@scure/btc-signer/utils.js';
import { LeydenError } from '../base/errors.ts';
import { type Network, NETWORKS } from './network.ts';

const FORMATS: Readonly<Record<Network, BTC_NETWORK>> = {
  bitcoin: NETWORK,
  testnet: TEST_NETWORK,
  testnet4: TEST_NETWORK,
  signet: TEST_NETWORK,
  regtest: { ...TEST_NETWORK, bech32: 'bcrt' },
};

/** Addresses are shown in groups and wrapped in mail, and so are pasted with spaces and invisible marks inside. */
const LAYOUT = /[\s\p{Cf}]/gu;

function scriptOn(network: Network, address: string): Uint8Array | undefined {
  try {
    return OutScript.encode(Address(FORMATS[network]).decode(address.replace(LAYOUT, '')));
  } catch {
    return undefined;
  }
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
  try {
    return Address(FORMATS[network]).encode(OutScript.decode(script));
  } catch {
    return undefined;
  }
}
