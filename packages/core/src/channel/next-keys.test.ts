import { expect, test, vi } from 'vitest';
import { LocalChannelSigner } from '../sign/local-channel-signer.ts';
import { deriveRevocationPublicKey } from '../transactions/keys.ts';
import { pair } from './testing/pair.ts';

vi.mock('../transactions/keys.ts', { spy: true });

async function derivationsIn(work: () => Promise<unknown>): Promise<number> {
  vi.mocked(deriveRevocationPublicKey).mockClear();
  await work();
  return vi.mocked(deriveRevocationPublicKey).mock.calls.length;
}

test('after an idle moment, each side derives the keys of one commitment of a payment and not of four', async () => {
  const { network, alice, bob, pay, balances } = await pair();
  await pay(alice, 5_000_000n);
  expect(await derivationsIn(() => pay(alice, 5_000_000n))).toBe(8);

  for (const payer of [alice, bob]) {
    expect(await derivationsIn(() => network.advance(0))).toBe(6);
    expect(await derivationsIn(() => pay(payer, 7_000_000n))).toBe(2);
  }
  expect(balances()).toEqual([590_000_000n, 410_000_000n]);
});

test('a signer that fails while the channel is idle costs neither the connection nor the next payment', async () => {
  const { network, alice, pay } = await pair();
  const failing = vi.spyOn(LocalChannelSigner.prototype, 'commitmentPoint').mockRejectedValue(new Error('unplugged'));
  await network.advance(0);
  expect(failing).toHaveBeenCalledTimes(2);
  failing.mockRestore();

  expect(alice.channel().usable).toBe(true);
  expect(await pay(alice, 5_000_000n)).toMatchObject({ type: 'fulfilled' });
});

test('a node that has stopped asks its signer for nothing', async () => {
  const { network, alice, bob } = await pair();
  for (const node of [alice, bob]) await network.kill(node);
  expect(await derivationsIn(() => network.advance(0))).toBe(0);
});
