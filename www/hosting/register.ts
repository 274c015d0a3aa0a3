// The page's side of the service worker.

/** A reload later than this would interrupt someone who has begun to work. */
const PATIENCE_MS = 3000;

/** Marks the history's entry across the one reload. Session storage would not do: an isolated page has its own copy. */
const markReloaded = (reloaded: boolean): void => history.replaceState({ ...history.state, reloaded }, "");

/**
 * Installs the service worker, and reloads the page once if that will bring threads and the page is not `inUse`. It
 * resolves when the page is here to stay, so await it before the first call of the package. It never rejects.
 */
export async function prepareHosting(inUse: () => boolean): Promise<void> {
  try {
    if (import.meta.env.DEV) return;
    const workers = navigator.serviceWorker;
    const hopeless = workers.controller !== null || window.top !== window;
    const active = workers.register("service-worker.js").then(() => workers.ready);
    const keepOffline = (): void => void active.then((it) => it.active?.postMessage("keep")).catch(() => {});
    active.catch(() => {});
    if (crossOriginIsolated || hopeless) {
      keepOffline();
      if (crossOriginIsolated) markReloaded(false);
    } else if (!history.state?.reloaded && (await Promise.race([active, delay(PATIENCE_MS)])) && !inUse()) {
      markReloaded(true);
      location.reload();
      await delay(PATIENCE_MS);
    } else {
      keepOffline();
    }
  } catch {
    // No service workers, as in some private windows: the page works online, on what threads it has.
  }
}

function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
