import { chainHashOf, type Network } from './network.ts';

/** A block that is taken to be in the chain. */
export interface Checkpoint {
  readonly height: number;
  readonly hash: string;
}

// These blocks are among the checkpoints of Electrum 4.8.3. New headers are verified forwards from the last. The earlier
// ones bound how far a restored wallet must walk backwards to prove an old block: about a year of headers on mainnet.
const CHECKPOINTS: Readonly<Record<Network, readonly Checkpoint[]>> = {
  bitcoin: [
    { height: 491_903, hash: '000000000000000000e3be3cf7343d7792c0d47d3c39ddb9ceaf19961e9eeab4' },
    { height: 544_319, hash: '0000000000000000000c61b8a7779dcc46e88ca343b9a3fcc6763917fe3b87e2' },
    { height: 596_735, hash: '0000000000000000000f7871dc40f51b1ecd6343a6d9fd614d0e2235a7d9e3fd' },
    { height: 649_151, hash: '000000000000000000061250f1186194229157967d10a01a2b36ab19d4304da5' },
    { height: 701_567, hash: '0000000000000000000515117969caee77eadd03b30d8d50d044269172d844d8' },
    { height: 753_983, hash: '000000000000000000028a4784e2bd24e775437108c0e7a90469bff4a62895d2' },
    { height: 806_399, hash: '00000000000000000002f985a10a40897d04888ac10c8ac75867a50b016eb6ef' },
    { height: 858_815, hash: '0000000000000000000073036581ef712215c5f9aebfeb7d2fba84a2f71dd69f' },
    { height: 911_231, hash: '000000000000000000010ee7b1a4f44b8cf580f3fe692f362c43741f10b81c8b' },
    { height: 963_647, hash: '00000000000000000000d29ee44c13e924c37abcaa80c537609ce70b1fea1f33' },
  ],
  testnet: [{ height: 5_122_655, hash: '0000000000015232ba4fb9d3098ada414854603f205447bcfb03411f0f061bdd' }],
  testnet4: [
    { height: 44_351, hash: '00000000ca301f565989627133247615bc937b52c68f8f4b342b6c2aeebff7ba' },
    { height: 96_767, hash: '0000000000000002e72644dda2132c93ac54edd6c155f47c51ca8cf4b918c0bf' },
    { height: 149_183, hash: '00000000007899e1a91526d0258948b023f565a35fe0b0d2f9c898a39906495b' },
  ],
  signet: [
    { height: 106_847, hash: '0000015fee8d0e568e47beb80e459c1e55f0939bcfb67c8d71d6aea4bbef07da' },
    { height: 211_679, hash: '000000767328d1681b20d958b8e3ace547f35d780e3fbca8f6917896d7a040fb' },
    { height: 316_511, hash: '00000008e8fedfedb4370fd91bd5e9003b72224da9565ddce09149a7d253fc4a' },
  ],
  regtest: [],
};

/** Lowest first, beginning with the genesis block. */
export function checkpointsOf(network: Network): readonly Checkpoint[] {
  return [{ height: 0, hash: chainHashOf(network) }, ...CHECKPOINTS[network]];
}
