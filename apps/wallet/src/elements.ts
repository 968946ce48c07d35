import { WalletApp } from './app.ts';
import { AmountField } from './parts/amount-field.ts';
import { Copyable } from './parts/codes.ts';
import { ServerFields } from './parts/server-fields.ts';
import { SCREENS } from './routes.ts';
import { CollectScreen } from './screens/collect.ts';
import { PayScreen } from './screens/pay.ts';
import { PlaygroundPanel } from './screens/playground.ts';

for (const [name, screen] of SCREENS) customElements.define(`leyden-${name}-screen`, screen);
customElements.define('leyden-pay', PayScreen);
customElements.define('leyden-collect', CollectScreen);
customElements.define('leyden-amount', AmountField);
customElements.define('leyden-copyable', Copyable);
customElements.define('leyden-server-fields', ServerFields);
customElements.define('leyden-playground', PlaygroundPanel);
customElements.define('leyden-app', WalletApp);
