import type { Groups } from '../selection.ts';

export const groups: Groups = {};
