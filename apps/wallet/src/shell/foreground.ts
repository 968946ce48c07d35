/** Calls the listener when the page is in view again, or the device is back on a network. */
export function onReturn(listener: () => void): void {
  document.addEventListener('visibilitychange', () => {
    if (!document.hidden) listener();
  });
  window.addEventListener('online', listener);
}
