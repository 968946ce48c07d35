export type Network = 'bitcoin' | 'testnet' | 'testnet4' | 'signet' | 'regtest';

const GENESIS_HASHES: Readonly<Record<Network, string>> = {
  bitcoin: '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f',
  testnet: '000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943',
  testnet4: '00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043',
  signet: '00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6',
  regtest: '0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206',
};

export const NETWORKS: readonly Network[] = ['bitcoin', 'testnet', 'testnet4', 'signet', 'regtest'];

/** The hash of the network's genesis block, in the order that people read it. */
export function chainHashOf(network: Network): string {
  return GENESIS_HASHES[network];
}

export function networkOf(chainHash: string): Network | undefined {
  return NETWORKS.find((network) => GENESIS_HASHES[network] === chainHash);
}
