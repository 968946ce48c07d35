import { choosePayment, LeydenError, type LightNode, readPasted } from '@leyden/light-node';
import { held, owed } from '../amounts.ts';
import type { Bill } from '../api.ts';

const NO_PRICE = { amountMsat: undefined, feeMsat: undefined, maxFeeMsat: undefined };

/** The commonest reason for finding no route, in words that say what to do. */
function shortfall({ channels, balance }: LightNode, amountMsat: bigint, error: unknown): Error | undefined {
  if (!(error instanceof LeydenError) || error.code !== 'route-not-found' || amountMsat <= balance.sendableMsat)
    return undefined;
  if (channels.list().length === 0) return new Error('Paying over Lightning needs a channel. Open one under Channels.');
  if (!channels.list().some(({ usable }) => usable))
    return new Error('No channel is ready. Look under Channels to see why.');
  return new Error(
    `This is for ${owed(amountMsat)}, and your channels can send ${held(balance.sendableMsat)} just now.`,
  );
}

/** Reads an invoice, an address or a payment link, and prices it once its amount is known. Nothing is sent. */
export async function review(node: LightNode, text: string, amountSat: bigint | undefined): Promise<Bill> {
  const pasted = readPasted(text);
  const choice = choosePayment(pasted, { network: node.network, nowMs: Date.now(), kinds: ['bolt11', 'address'] });
  const { method, passedOver } = choice;
  const amountMsat = amountSat === undefined ? choice.amountMsat : amountSat * 1000n;

  if (method.kind === 'bolt11') {
    const { invoice } = method;
    const bill = {
      kind: 'lightning',
      target: invoice.text,
      description: invoice.description,
      notice: undefined,
    } as const;
    const dueMsat = invoice.amountMsat ?? amountMsat;
    if (dueMsat === undefined) return { ...bill, ...NO_PRICE };
    const { route, ...price } = await node.quote(invoice.text, { amountMsat: dueMsat }).catch((error: unknown) => {
      throw shortfall(node, dueMsat, error) ?? error;
    });
    return { ...bill, ...price };
  }

  const description = pasted.kind === 'uri' ? (pasted.message ?? pasted.label) : undefined;
  const notice = passedOver[0] && `Lightning cannot be used. ${passedOver[0].error.message}`;
  const bill = { kind: 'onchain', target: method.address, description, notice } as const;
  if (amountMsat === undefined) return { ...bill, ...NO_PRICE };
  const wholeSat = (amountMsat + 999n) / 1000n;
  const feeMsat = node.onchain.quote({ address: method.address, amountSat: wholeSat }).feeSat * 1000n;
  return { ...bill, amountMsat: wholeSat * 1000n, feeMsat, maxFeeMsat: feeMsat };
}

/** Pays no more in fees than the user was shown. */
export async function pay(node: LightNode, { kind, target, amountMsat, maxFeeMsat }: Bill): Promise<void> {
  if (amountMsat === undefined || maxFeeMsat === undefined) throw new Error('Give an amount.');
  if (kind === 'lightning') await node.pay(target, { amountMsat, maxFeeMsat });
  else await node.onchain.send({ address: target, amountSat: amountMsat / 1000n, maxFeeSat: maxFeeMsat / 1000n });
}
