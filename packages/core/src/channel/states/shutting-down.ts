import { equalBytes } from '../../base/bytes.ts';
import { checkArgument } from '../../base/errors.ts';
import { checkNamedFeerate } from '../closing-fee.ts';
import { isClosingScript } from '../closing-script.ts';
import { isSettled } from '../commitments.ts';
import { updateFeeIfDue } from '../own-feerate.ts';
import type { Shutdown } from '../messages.ts';
import { sendReadyIfDue } from '../ready.ts';
import { signIfDue } from '../signing.ts';
import type { Open, Pending, ShuttingDown } from '../state.ts';
import { type Context, followedBy, type Input, Objection, send, to, type Transition } from '../transition.ts';
import { processLive, requireReestablished } from './live.ts';
import { beginNegotiation, changeFeerate } from './negotiating-fee.ts';

// BOLT 2, "Closing Initiation: `shutdown`".

type CloseRequest = Extract<Input, { type: 'close' }>;

/** Our user may ask while the peer is offline: `shutdown` then goes out when it is back. */
export async function beginShutdown(
  channel: Pending | Open,
  input: CloseRequest | Shutdown,
  context: Context,
): Promise<Transition> {
  const promised = channel.terms.holderUpfrontScript;
  const { script: asked, feeratePerKw: targetFeeratePerKw } =
    input.type === 'close' ? input : { script: undefined, feeratePerKw: undefined };
  checkNamedFeerate(channel, targetFeeratePerKw, context.fees);
  if (asked) {
    checkArgument(
      !promised || equalBytes(promised, asked),
      'This channel can only close to the address that it promised when it opened.',
    );
    checkArgument(
      isClosingScript(asked, channel.session?.peerFeatures ?? 0n),
      'The peer is not known to accept this kind of address. Use one that starts with bc1q.',
    );
  }
  const counterpartyScript = input.type === 'shutdown' ? checkedScript(channel, input) : undefined;
  const holderScript = promised ?? asked ?? (await context.closingScript());
  const session = channel.session && { ...channel.session, shutdownReceived: counterpartyScript !== undefined };
  return to({ ...channel, type: 'shutting-down', holderScript, counterpartyScript, targetFeeratePerKw, session });
}

function checkedScript(channel: Pending | Open | ShuttingDown, message: Shutdown): Uint8Array {
  requireReestablished(channel, message);
  const { script } = message;
  if (!isClosingScript(script, channel.session!.peerFeatures))
    throw new Objection('The script in shutdown is not a segwit script');
  const promised = channel.terms.counterpartyUpfrontScript;
  if (promised && !equalBytes(promised, script))
    throw new Objection('The script in shutdown is not the one promised when the channel opened');
  return script;
}

export async function processShuttingDown(channel: ShuttingDown, input: Input, context: Context): Promise<Transition> {
  switch (input.type) {
    case 'shutdown':
      return to({
        ...channel,
        counterpartyScript: checkedScript(channel, input),
        mayMissHtlcs: channel.mayMissHtlcs && !channel.session!.shutdownIsFirst,
        session: { ...channel.session!, shutdownReceived: true },
      });
    case 'close':
      return to(changeFeerate(channel, input, context));
    case 'tick':
      if (channel.mayMissHtlcs && channel.session?.shutdownReceived) return to({ ...channel, mayMissHtlcs: false });
      return channel.commitments.holder.htlcs.length > 0 ? updateFeeIfDue(channel, context) : to(channel);
    case 'advance': {
      let transition = await sendReadyIfDue(channel, context);
      if (input.sign) transition = await followedBy(transition, (state) => signIfDue(state, context));
      transition = await followedBy(transition, sendShutdownIfDue);
      return followedBy(transition, (state) => negotiateIfDue(state, context));
    }
    default:
      return processLive(channel, input, context);
  }
}

/** Once for each connection, and only when a signature covers all our updates. */
function sendShutdownIfDue(channel: ShuttingDown): Transition<ShuttingDown> {
  const { session, channelId, holderScript } = channel;
  if (!session?.reestablished || session.shutdownSent || channel.commitments.holderLog.proposed.length > 0)
    return to(channel);
  const shutdownIsFirst = !channel.counterpartyScript && !channel.mayMissHtlcs;
  const mayMissHtlcs = channel.mayMissHtlcs || shutdownIsFirst;
  return to(
    { ...channel, mayMissHtlcs, session: { ...session, shutdownSent: true, shutdownIsFirst } },
    send({ type: 'shutdown', channelId, script: holderScript }),
  );
}

async function negotiateIfDue(channel: ShuttingDown, context: Context): Promise<Transition> {
  const { session, commitments, counterpartyScript } = channel;
  const empty = isSettled(commitments) && commitments.holder.htlcs.length === 0;
  if (!empty || !session?.shutdownSent || !session.shutdownReceived || !counterpartyScript) return to(channel);
  // On a new connection LDK repeats its shutdown ahead of the HTLCs that were lost, and closes by force on a
  // closing_signed that comes while it has any. So as the opener we give them until the next tick to arrive.
  if (channel.mayMissHtlcs && channel.terms.parameters.opener === 'holder') return to(channel);
  return beginNegotiation({ ...channel, counterpartyScript }, context);
}
