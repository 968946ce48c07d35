import type { LightNode, LightNodeOptions } from '@leyden/light-node';
import { ChannelShop } from './channel-shop.ts';
import { Funder } from './funder.ts';
import { JitService } from './jit-service.ts';
import { LspsServer } from './lsps-server.ts';

/** Opens a node as a liquidity provider. What it has promised is kept in memory only, so it is for play money. */
export async function openProvider(
  open: (options: Pick<LightNodeOptions, 'handlers' | 'payments'>) => Promise<LightNode>,
): Promise<LightNode> {
  const server = new LspsServer();
  const node = await open({ handlers: [server], payments: { forwarding: { intercept: true } } });
  const funder = new Funder(node);
  server.serve(1, new ChannelShop(node, funder).methods);
  server.serve(2, new JitService(node, funder).methods);
  return node;
}
