import './shell/start.ts';
import './elements.ts';
