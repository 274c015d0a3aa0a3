// Fetches the cloud that `?url=` names.

import { PageError } from "../state/notices.ts";

const SAVE_IT = "Save the file to this device, then drop it here.";

function parsed(address: string): URL {
  const url = URL.canParse(address, location.href) ? new URL(address, location.href) : undefined;
  if (url?.protocol === "https:" || url?.protocol === "http:") return url;
  throw new PageError(`${address}: this is not a web address.`, "It should begin with https://.");
}

function nameOf(url: URL): string {
  const name = url.pathname.split("/").findLast(Boolean) ?? url.host;
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** `onProgress` gets the share that has arrived, when the server states the size. */
export async function fetchFile(
  address: string,
  signal: AbortSignal,
  onProgress: (fraction: number) => void,
): Promise<File> {
  const url = parsed(address);
  const name = nameOf(url);
  const failure = (cause: string) => (): never => {
    signal.throwIfAborted();
    throw new PageError(`${name}: ${cause}`, SAVE_IT);
  };
  // A browser tells a page nothing more about why a request to another origin failed.
  const response = await fetch(url, { signal, credentials: "same-origin", referrerPolicy: "no-referrer" }).catch(
    failure(`${url.host} cannot be reached, or does not let other sites read its files (CORS).`),
  );
  if (!response.ok) {
    throw new PageError(
      `${name}: ${url.host} answered with status ${response.status}.`,
      `Check the address. ${SAVE_IT}`,
    );
  }
  const size = Number(response.headers.get("Content-Length"));
  let arrived = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      arrived += chunk.length;
      if (size > 0) onProgress(Math.min(arrived / size, 1));
      output.enqueue(chunk);
    },
  });
  const blob = await new Response(response.body?.pipeThrough(counter)).blob().catch(failure("the transfer broke off."));
  return new File([blob], name);
}
