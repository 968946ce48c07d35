import './shell/start.ts';
import { WalletApp } from './app.ts';
import { ChannelsScreen } from './screens/channels.ts';
import { HomeScreen } from './screens/home.ts';
import { PlaygroundPanel } from './screens/playground.ts';
import { ReceiveScreen } from './screens/receive.ts';
import { SendScreen } from './screens/send.ts';
import { SettingsScreen } from './screens/settings.ts';
import { WelcomeScreen } from './screens/welcome.ts';

customElements.define('leyden-welcome', WelcomeScreen);
customElements.define('leyden-home', HomeScreen);
customElements.define('leyden-receive', ReceiveScreen);
customElements.define('leyden-send', SendScreen);
customElements.define('leyden-channels', ChannelsScreen);
customElements.define('leyden-settings', SettingsScreen);
customElements.define('leyden-playground', PlaygroundPanel);
customElements.define('leyden-app', WalletApp);
