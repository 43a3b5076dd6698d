/* The console's small behaviours. Pages are drawn by the server, and work without this, apart from the map.
 *
 * An element with an id and `data-live` is replaced by its twin in a fresh copy of the page: every
 * `data-poll` seconds where any element has that, when the size slider moves, and when a button with
 * `data-in-place` posts its form. A "live" event follows.
 */
(function () {
  "use strict";

  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const FOCUSABLE = "a, button, summary";
  const DOUBLE_CLICK_MS = 4000; // after it a form works again, since a download leaves the page in place

  // As the server last sent each, so that what the reader has unfolded is not taken for news.
  const served = new Map(all("[data-live]").map((each) => [each, each.innerHTML]));
  let latest = 0;

  async function renew(url, sending = {}) {
    const turn = ++latest;
    const reply = await fetch(url, { headers: { "X-Live": "1" }, redirect: "manual", ...sending }).catch(() => null);
    if (reply && reply.type === "opaqueredirect") return location.reload(); // a job is done, or the login has ended
    const text = reply && reply.ok && (await reply.text().catch(() => ""));
    if (turn !== latest) return;
    document.getElementById("offline").hidden = Boolean(text);
    if (!text) return;
    const fresh = new DOMParser().parseFromString(text, "text/html");
    for (const old of all("[data-live]")) {
      const twin = fresh.getElementById(old.id);
      if (!twin) return location.reload();
      if (twin.innerHTML === served.get(old)) continue;
      served.set(old, twin.innerHTML);
      const focused = all(FOCUSABLE, old).findIndex((each) => each === document.activeElement);
      const before = document.activeElement.outerHTML;
      old.replaceChildren(...twin.childNodes);
      old.hidden = twin.hidden;
      if (!twin.dataset.poll) delete old.dataset.poll;
      if (focused >= 0) all(FOCUSABLE, old).find((each) => each.outerHTML === before)?.focus();
      old.dispatchEvent(new Event("live"));
    }
  }

  function poll(element) {
    setTimeout(async () => {
      if (!document.hidden && !document.querySelector("form[aria-busy]")) await renew(location.href);
      if (element.dataset.poll) poll(element);
    }, 1000 * element.dataset.poll);
  }

  /** The slider's steps are ratios, since ten bytes matter at 100 and not at 10,000. */
  function slide(form) {
    const [slider, field] = [form.querySelector("[type=range]"), form.elements.namedItem("size")];
    const [least, most] = [+slider.dataset.least, +slider.dataset.most];
    const follow = () => {
      slider.value = (100 * Math.log(field.value / least)) / Math.log(most / least);
    };
    // The old price and its button go at once, so that neither is taken for the new size's.
    const working = () => {
      const price = document.getElementById("price");
      latest++;
      served.delete(price);
      const isSize = field.value && field.checkValidity();
      price.replaceChildren(isSize ? document.getElementById("working").content.cloneNode(true) : "");
    };
    let timer;
    form.onsubmit = (event) => event.preventDefault();
    form.oninput = ({ target }) => {
      if (target === slider) field.value = Math.round(least * (most / least) ** (slider.value / 100));
      else follow();
      slider.ariaValueText = field.value;
      clearTimeout(timer);
      working();
      if (!field.value || !field.checkValidity()) return;
      timer = setTimeout(() => {
        history.replaceState(null, "", `?${new URLSearchParams(new FormData(form))}`);
        renew(location.href);
      }, 150);
    };
    follow();
    slider.ariaValueText = field.value;
  }

  /** Groups add up, and stand for their vessels at sea. The other buttons start afresh. */
  function pick(button) {
    const { pick, group } = button.dataset;
    if (group) button.ariaPressed = String(button.ariaPressed !== "true");
    else all("[data-group]").forEach((each) => (each.ariaPressed = "false"));
    const pressed = all("[data-group][aria-pressed=true]").map((each) => each.dataset.group);
    for (const box of all("[name=vessels]:enabled")) {
      const { status, groups } = box.dataset;
      const inGroup = status === "at-sea" && groups.split(",").some((each) => pressed.includes(each));
      box.checked = inGroup || [status, "all"].includes(pick);
    }
  }

  function countTicks() {
    for (const count of all("#ticked")) count.value = count.dataset.text.replace("#", all("[name=vessels]:checked").length);
  }

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (form.method !== "post") return;
    if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return event.preventDefault();
    form.ariaBusy = "true";
    const free = () => (form.ariaBusy = null);
    if (event.submitter?.matches("[data-in-place]")) {
      event.preventDefault(); // so that a password, which the server never sends back, stays in its field
      renew(form.action, { method: "POST", body: new FormData(form, event.submitter) }).then(() => {
        free();
        document.getElementById("checks")?.scrollIntoView({ block: "nearest" });
      });
    } else if (form.enctype !== "multipart/form-data") setTimeout(free, DOUBLE_CLICK_MS);
  });
  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.maxBytes) return;
    const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
    target.setCustomValidity(bytes > target.dataset.maxBytes ? target.dataset.tooLarge : "");
    target.reportValidity();
  });
  addEventListener("pageshow", () => {
    all("form[aria-busy]").forEach((form) => (form.ariaBusy = null));
    countTicks();
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-back]")) history.back();
    if (target.matches("[data-pick], [data-group]")) pick(target);
    countTicks();
  });
  all("#size").forEach(slide);
  all("[data-poll]").forEach(poll);
  document.querySelector("[aria-invalid]")?.focus();
})();
