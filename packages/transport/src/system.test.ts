import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock, systemEntropy } from './system.ts';

test('the system clock waits longer than setTimeout can, and a task can be cancelled meanwhile', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const day = 86_400_000;
  const [kept, cancelled] = [vi.fn(), vi.fn()];
  systemClock.schedule(60 * day, kept);
  const cancel = systemClock.schedule(60 * day, cancelled);
  vi.advanceTimersByTime(60 * day - 1);
  expect(kept).not.toHaveBeenCalled();
  cancel();
  vi.advanceTimersByTime(1);
  expect(kept).toHaveBeenCalledOnce();
  expect(cancelled).not.toHaveBeenCalled();
});

test('system entropy fills more than one call of getRandomValues can', () => {
  const bytes = systemEntropy.bytes(140_000);
  for (const start of [0, 65_536, 139_968]) expect(bytes.subarray(start, start + 32).some(Boolean)).toBe(true);
});
