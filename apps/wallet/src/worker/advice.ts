import { LeydenError, type LightNode, type PaymentDetails, PaymentFailedError } from '@leyden/light-node';
import { held, owed } from '../amounts.ts';

// The library's errors name their cause. These add what someone who has never heard of a channel can do about it.

type Failure = NonNullable<PaymentDetails['failure']>;

const NO_WAY = 'No way to the recipient was found. Their wallet may be closed, or unable to receive this much.';
const TRY_LATER = 'Ask them to open it and try again, or try a smaller amount.';

export const FEES_HAVE_RISEN = 'Fees have risen since you were shown this one. Go back to see the new fee.';

const AFTER_FAILURE: Readonly<Record<Failure['reason'], string>> = {
  'recipient-rejected': 'The recipient refused the payment. Ask them for a new invoice.',
  'route-not-found': `${NO_WAY} ${TRY_LATER}`,
  'route-too-expensive': 'It would have cost more than the fee that you agreed to. Try again to see the new fee.',
  'retries-exhausted': `The payment did not get through in time. The recipient's wallet may be closed. ${TRY_LATER}`,
  'invoice-expired': 'The invoice ran out before it was paid. Ask for a new one.',
  abandoned: 'You stopped this payment.',
  'unexpected-error': 'Something went wrong in this wallet. Try again; the log under Settings has the details.',
};

const INSTEAD: Readonly<Record<string, string>> = {
  'route-not-found': `${NO_WAY} ${TRY_LATER}`,
  'route-too-expensive': 'Every way to the recipient costs over 1% in fees. Try again later, or ask for an address.',
  'invoice-expired': 'This invoice has run out. Ask for a new one.',
  'payment-already-sent': 'You have already paid this. The payment is under Activity.',
  'payment-in-progress': 'This is being paid already. You can follow it under Activity.',
  'payment-to-self': 'This is your own code. Show it to whoever is to pay you.',
  'chain-not-synced': 'The wallet has not caught up with the network. Check your connection, and try again.',
  'onchain-fee-too-high': FEES_HAVE_RISEN,
};

export function adviceOn({ reason }: Failure): string {
  return AFTER_FAILURE[reason];
}

/** The commonest reasons for finding no route lie on our own side. */
function shortfall({ channels, balance }: LightNode, amountMsat: bigint): string | undefined {
  if (amountMsat < balance.sendableMsat) return undefined;
  if (balance.lightningMsat === 0n && balance.openingSat === 0n) {
    return balance.onchainSat > 0n
      ? 'Your money is on chain, and this is a Lightning payment. Move some into a channel, under Channels.'
      : 'Your wallet is empty. Receive a payment first.';
  }
  if (!channels.list().some(({ usable }) => usable))
    return 'None of your channels is ready just now. Check your connection, or look under Channels to see why.';
  const why = amountMsat <= balance.lightningMsat ? ' The rest must stay in your channel until it closes.' : '';
  return `This is for ${owed(amountMsat)} and a fee, and you can send ${held(balance.sendableMsat)} over Lightning.${why}`;
}

/** The same error, in better words if there are any. */
export function advised(error: unknown, node: LightNode, amountMsat = 0n): unknown {
  if (!(error instanceof LeydenError)) return error;
  const code = error.code as string;
  const advice =
    error instanceof PaymentFailedError && error.payment.failure
      ? `${adviceOn(error.payment.failure)} No money left your wallet.`
      : ((code === 'route-not-found' ? shortfall(node, amountMsat) : undefined) ?? INSTEAD[code]);
  return advice ? new LeydenError(code, advice, { cause: error }) : error;
}
