// A plain static server on loopback.

import { createReadStream, statSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/**
 * `routes` maps a path that ends in "/" to a folder, or any path to `{ body, headers }` or `{ moved }`; the longest match wins, and
 * a test may change the map while it runs. `isolated` sends the COOP and COEP headers.
 * Returns `{ url, requests, close }`, where `url` has no final slash and `requests` lists the paths asked for.
 */
export async function serve(routes, { isolated = true } = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, "http://127.0.0.1").pathname);
    requests.push(path);
    if (isolated) {
      response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
      response.setHeader("Cross-Origin-Embedder-Policy", "require-corp");
    }
    const name = path.endsWith("/") ? `${path}index.html` : path;
    response.setHeader("Content-Type", TYPES[extname(name)] ?? "application/octet-stream");
    const { moved } = routes[path] ?? {};
    if (moved) return response.writeHead(301, { Location: request.url.replace(path, moved) }).end();
    if (routes[path]?.body !== undefined) return response.writeHead(200, routes[path].headers).end(routes[path].body);
    const [prefix] = Object.keys(routes)
      .filter((route) => typeof routes[route] === "string" && path.startsWith(route))
      .sort((a, b) => b.length - a.length);
    const file = prefix && join(routes[prefix], join("/", name.slice(prefix.length)));
    const stats = file && statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) return response.writeHead(404).end();
    createReadStream(file).pipe(response.setHeader("Content-Length", stats.size));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests, close };
}
