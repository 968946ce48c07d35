import type { WalletState } from './api.ts';
import type { Screen } from './parts/screen.ts';
import { ActivityScreen } from './screens/activity.ts';
import { BackupScreen } from './screens/backup.ts';
import { BuyChannelScreen } from './screens/buy-channel.ts';
import { ChannelScreen } from './screens/channel.ts';
import { ChannelsScreen } from './screens/channels.ts';
import { EntryScreen } from './screens/entry.ts';
import { EraseScreen } from './screens/erase.ts';
import { HomeScreen } from './screens/home.ts';
import { LogScreen } from './screens/log.ts';
import { OpenChannelScreen } from './screens/open-channel.ts';
import { PassphraseScreen } from './screens/passphrase.ts';
import { ReceiveScreen } from './screens/receive.ts';
import { RecoveryScreen } from './screens/recovery.ts';
import { RescueScreen } from './screens/rescue.ts';
import { SendScreen } from './screens/send.ts';
import { ServersScreen } from './screens/servers.ts';
import { SettingsScreen } from './screens/settings.ts';
import { UnlockScreen } from './screens/unlock.ts';
import { WaitingScreen } from './screens/waiting.ts';
import { WelcomeScreen } from './screens/welcome.ts';
import { WordsScreen } from './screens/words.ts';

export interface Route {
  readonly name: string;
  readonly given: string;
}

type ScreenKind = new () => Screen<WalletState>;

/** The screens that also serve a rescue. */
const WITHOUT_NODE = new Map<string, ScreenKind>([
  ['words', WordsScreen],
  ['backup', BackupScreen],
  ['servers', ServersScreen],
  ['log', LogScreen],
]);

const ROUTES = new Map<string, ScreenKind>([
  ...WITHOUT_NODE,
  ['receive', ReceiveScreen],
  ['send', SendScreen],
  ['activity', ActivityScreen],
  ['entry', EntryScreen],
  ['channels', ChannelsScreen],
  ['channel', ChannelScreen],
  ['waiting', WaitingScreen],
  ['open-channel', OpenChannelScreen],
  ['buy-channel', BuyChannelScreen],
  ['recovery', RecoveryScreen],
  ['settings', SettingsScreen],
  ['passphrase', PassphraseScreen],
  ['erase', EraseScreen],
]);

/** By the name that each is given as an element. */
export const SCREENS: ReadonlyMap<string, ScreenKind> = new Map<string, ScreenKind>([
  ...ROUTES,
  ['home', HomeScreen],
  ['welcome', WelcomeScreen],
  ['unlock', UnlockScreen],
  ['rescue', RescueScreen],
]);

/** Reads `#/name`, `#/name/id` or `#/name?text=…`. Text is taken out of the address, so that a reload does not bring it back. */
export function readRoute(): Route {
  const [, name = '', id = '', query] = /^#\/([\w-]*)\/?([^?]*)(?:\?(.*))?$/s.exec(location.hash) ?? [];
  if (query !== undefined) history.replaceState(null, '', `#/${name}`);
  return { name: ROUTES.has(name) ? name : '', given: new URLSearchParams(query).get('text') ?? id };
}

export function screenFor(phase: WalletState['phase'], name: string): ScreenKind {
  if (phase === 'running') return ROUTES.get(name) ?? HomeScreen;
  if (phase === 'stopped') return WITHOUT_NODE.get(name) ?? RescueScreen;
  return phase === 'locked' ? UnlockScreen : WelcomeScreen;
}
