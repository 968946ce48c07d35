import { addressToScript, scriptToAddress } from '@leyden/core';
import { LeydenError, type LightNode, parseInvoice } from '@leyden/light-node';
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

/** Reads an invoice or an address, and prices it once its amount is known. Nothing is sent. */
export async function review(node: LightNode, text: string, amountSat: bigint | undefined): Promise<Bill> {
  const bare = text.replace(/[\s\p{Cf}"'“”‘’<>]/gu, '').replace(/^(lightning|bitcoin):(\/\/)?/i, '');
  if (bare === '') throw new Error('Paste a Lightning invoice or a bitcoin address.');
  if (/^ln(o1|url)|@/i.test(bare))
    throw new Error('This wallet cannot pay offers, LNURL or Lightning addresses. Ask for an invoice.');
  if (bare.includes('?'))
    throw new Error('This wallet cannot read payment links. Paste the invoice or the address by itself.');
  const amountMsat = amountSat === undefined ? undefined : amountSat * 1000n;

  if (/^ln/i.test(bare)) {
    const invoice = parseInvoice(bare);
    const bill = { kind: 'lightning', target: invoice.text, description: invoice.description } as const;
    const dueMsat = invoice.amountMsat ?? amountMsat;
    if (dueMsat === undefined) return { ...bill, ...NO_PRICE };
    const { route, ...price } = await node.quote(invoice.text, { amountMsat: dueMsat }).catch((error: unknown) => {
      throw shortfall(node, dueMsat, error) ?? error;
    });
    return { ...bill, ...price };
  }

  const address = scriptToAddress(addressToScript(bare, node.network), node.network)!;
  const bill = { kind: 'onchain', target: address, description: undefined } as const;
  if (amountSat === undefined) return { ...bill, ...NO_PRICE };
  const feeMsat = node.onchain.quote({ address, amountSat }).feeSat * 1000n;
  return { ...bill, amountMsat, feeMsat, maxFeeMsat: feeMsat };
}

/** Pays no more in fees than the user was shown. */
export async function pay(node: LightNode, { kind, target, amountMsat, maxFeeMsat }: Bill): Promise<void> {
  if (amountMsat === undefined || maxFeeMsat === undefined) throw new Error('Give an amount.');
  if (kind === 'lightning') await node.pay(target, { amountMsat, maxFeeMsat });
  else await node.onchain.send({ address: target, amountSat: amountMsat / 1000n, maxFeeSat: maxFeeMsat / 1000n });
}
