// Gives the site its isolation headers on a host that sets none, and keeps a copy of it for offline use.
//
// The page comes from the network when there is one, so a new deployment shows at the next visit. The files that it
// names have their content's hash in their names, so they come from a cache when one has them. Requests for anything
// else, such as a cloud, are left alone.

import { ISOLATION_HEADERS } from "./headers.ts";

declare const self: ServiceWorkerGlobalScope;
/** Filled in by the build. */
declare const SITE: { version: string; files: string[] };

/** A network that has not delivered the page by now is treated as absent, if there is a copy. */
const PATIENCE_MS = 4000;

const { version, files } = SITE;
const { scope } = self.registration;
/** Sites under different paths of one origin share its caches. */
const CACHE_PREFIX = `hermesh ${scope} `;
const CACHE = CACHE_PREFIX + version;
const PAGE = `${scope}index.html`;
const FILES = files.map((file) => new URL(file, scope).href).filter((file) => file !== PAGE);

self.addEventListener("install", (event) => {
  // The first worker must not keep the page waiting. A later one takes over only with a whole copy.
  event.waitUntil((self.registration.active ? keep() : Promise.resolve()).then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));

self.addEventListener("message", (event) => {
  if (event.data === "keep") event.waitUntil(keep());
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const address = request.url.replace(/[?#].*/, "");
  if (request.method !== "GET") return;
  if (address === scope || address === PAGE) {
    event.respondWith(page(request.url).then(isolated));
  } else if (FILES.includes(address) || address.startsWith(`${scope}assets/`)) {
    event.respondWith(file(event, address).then(isolated));
  }
});

/** `address` has its query, which a host's redirect must pass on. */
async function page(address: string): Promise<Response> {
  const fresh = fetch(address, { cache: "no-cache", redirect: "manual" });
  fresh.catch(() => {});
  const copy = await cached(PAGE);
  if (!copy) return fresh;
  const late = new Promise<Response>((resolve) => setTimeout(resolve, PATIENCE_MS, copy));
  return Promise.race([fresh.then((response) => (response.status >= 500 ? copy : response)).catch(() => copy), late]);
}

async function file(event: FetchEvent, address: string): Promise<Response> {
  const copy = await cached(address);
  if (copy) return copy;
  const response = await fetch(address);
  if (response.status === 200 && FILES.includes(address)) {
    const twin = response.clone();
    event.waitUntil(caches.open(CACHE).then((cache) => cache.put(address, twin)));
  }
  return response;
}

/** This version's copy, else an earlier one's. Storage that fails counts as empty. */
async function cached(address: string): Promise<Response | undefined> {
  try {
    return (await caches.match(address, { cacheName: CACHE })) ?? (await caches.match(address));
  } catch {
    return undefined;
  }
}

/** Completes the offline copy. The page goes in last, so a cached page always has its files. */
async function keep(): Promise<void> {
  const cache = await caches.open(CACHE);
  if (await cache.match(PAGE)) return;
  const add = async (address: string): Promise<void> => {
    const hashed = address.startsWith(`${scope}assets/`);
    const response = (hashed && (await cached(address))) || (await fetch(address, hashed ? {} : { cache: "no-cache" }));
    if (!response.ok) throw new Error(`${address}: ${response.status}`);
    await cache.put(address, response);
  };
  // Under this worker the page has threads. Where it has none after all, the other build is cached as it is used.
  await Promise.all(FILES.filter((address) => !/\/hermesh-single[^/]*$/.test(address)).map(add));
  await add(PAGE);
  // A tab that is still open may need the version before this one.
  const earlier = (await caches.keys()).filter((name) => name.startsWith(CACHE_PREFIX) && name !== CACHE);
  await Promise.all(earlier.slice(0, -1).map((name) => caches.delete(name)));
}

function isolated(response: Response): Response {
  if (response.type === "opaqueredirect") return response;
  const headers = new Headers(response.headers);
  for (const [name, value] of Object.entries(ISOLATION_HEADERS)) headers.set(name, value);
  return new Response(response.body, { status: response.status, statusText: response.statusText, headers });
}
