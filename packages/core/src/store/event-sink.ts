import type { Step } from './journal.ts';

/** Where a part of the node reports. The event is stored with the step, and delivered after it, at least once. */
export interface EventSink<Event> {
  emit(step: Step, event: Event): void;
}
