/* The service worker of a private page. It keeps the page itself, and the page keeps its charts and its taps. */
"use strict";

const PAGE = self.registration.scope;
const PATIENCE = 3000; // with a bar of signal, a request may neither succeed nor fail

/** Fetch the page, and keep it unless the answer is a refusal or a proxy's. */
async function renewed() {
  const answer = await fetch(PAGE, { cache: "no-cache" });
  if (answer.ok && answer.headers.has("X-Frontcast-Page")) await (await caches.open(PAGE)).put(PAGE, answer.clone());
  return answer;
}

async function page(fetching) {
  const kept = () => caches.open(PAGE).then((cache) => cache.match(PAGE));
  if (!(await kept())) return fetching;
  await Promise.race([fetching.catch(() => null), new Promise((resolve) => setTimeout(resolve, PATIENCE))]);
  return kept();
}

self.addEventListener("install", (event) => event.waitUntil(renewed().then(() => self.skipWaiting())));
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  if (event.request.mode !== "navigate" || event.request.url.split(/[?#]/)[0] !== PAGE) return;
  const fetching = renewed();
  event.waitUntil(fetching.catch(() => null));
  event.respondWith(page(fetching));
});
