import { Scanner } from '../scanner/scanner.ts';
import { keepOffline } from '../shell/offline.ts';
import { trustOwnScripts } from '../shell/script-policy.ts';
import { OfferPage } from './offer-page.ts';

trustOwnScripts();
customElements.define('leyden-scanner', Scanner);
customElements.define('leyden-offer-page', OfferPage);
// The wallet's service worker, if there is one, keeps this page too.
if (!navigator.serviceWorker?.controller) void keepOffline('../', './');
