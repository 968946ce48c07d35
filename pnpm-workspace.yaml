packages:
  - packages/*
  - apps/*
  - e2e

# `npx pnpm start` and `npx pnpm test` install for themselves on a fresh clone.
verifyDepsBeforeRun: install

allowBuilds:
  '@swc/core': false
  esbuild: false
  secp256k1: false

# @scure/btc-signer pins these exact versions; any other puts two copies in the bundle.
catalog:
  '@noble/ciphers': 2.4.0
  '@noble/curves': 2.4.0
  '@noble/hashes': 2.4.0
  '@scure/base': 2.4.0
  '@scure/bip32': 2.4.0
  '@scure/bip39': 2.4.0
  '@scure/btc-signer': 2.4.1
