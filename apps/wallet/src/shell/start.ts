import { Scanner } from '../scanner/scanner.ts';
import { ElsewhereScreen } from './elsewhere.ts';
import { InstallPanel, keepInstallPrompt } from './install.ts';
import { routeSharedText } from './links.ts';
import { keepOffline } from './offline.ts';
import { trustOwnScripts } from './script-policy.ts';
import { StoragePanel } from './storage.ts';
import { UpdateBanner, watchForUpdates } from './update.ts';

trustOwnScripts();
routeSharedText();
keepInstallPrompt();
void keepOffline('./', './').then((registration) => registration && watchForUpdates(registration));

customElements.define('leyden-elsewhere', ElsewhereScreen);
customElements.define('leyden-install', InstallPanel);
customElements.define('leyden-scanner', Scanner);
customElements.define('leyden-storage', StoragePanel);
customElements.define('leyden-update', UpdateBanner);
