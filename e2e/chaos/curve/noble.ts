import { secp256k1 as noble } from '@noble/curves/secp256k1.js';
import native from 'secp256k1';
import { verify } from './libsecp256k1.ts';

// Takes the place of noble's module in `pnpm chaos`, for the regtest chain's script checker, which calls it
// directly. Any other form of call goes to noble.

export * from '@noble/curves/secp256k1.js';

export const secp256k1: typeof noble = {
  ...noble,
  verify(signature, digest, publicKey, options) {
    if (options?.format !== 'der' || options.prehash !== false || options.lowS !== false)
      return noble.verify(signature, digest, publicKey, options);
    return verify(native.signatureNormalize(native.signatureImport(signature)), digest, publicKey);
  },
};
