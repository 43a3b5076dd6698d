/* Work is not lost to a refusal: a form that led to the refusal page or the login gets back what was changed in it.
 *
 * No page may be cached, so the browser's own Back gives an empty form. The changes wait in this tab's
 * storage instead. A form with a password is never kept.
 */
(function () {
  "use strict";

  const KEY = "frontcast-draft";
  const isTick = (control) => ["checkbox", "radio"].includes(control.type);
  const idOf = (control) => (isTick(control) ? `${control.name}=${control.value}` : control.name);
  const controls = (form) => [...form.querySelectorAll("[name]:is(input:not([type=hidden], [type=file]), select, textarea)")];

  function isChanged(control) {
    if (control.options) return control.selectedIndex !== Math.max(0, [...control.options].findIndex((each) => each.defaultSelected));
    return isTick(control) ? control.checked !== control.defaultChecked : control.value !== control.defaultValue;
  }

  function keep({ target: form }) {
    if (form.method !== "post" || form.querySelector("[type=password]")) return;
    const changes = controls(form)
      .filter(isChanged)
      .map((control) => [idOf(control), isTick(control) ? control.checked : control.value]);
    sessionStorage.setItem(KEY, JSON.stringify({ action: form.getAttribute("action"), changes }));
  }

  function restore(form, changes) {
    for (const control of controls(form).filter((each) => changes.has(idOf(each)))) {
      control[isTick(control) ? "checked" : "value"] = changes.get(idOf(control));
      control.closest("details")?.setAttribute("open", "");
      control.dispatchEvent(new Event("change", { bubbles: true }));
    }
  }

  function arrive() {
    const draft = JSON.parse(sessionStorage.getItem(KEY));
    if (!draft) return;
    if (document.querySelector("[data-back], form[action^='/login']")) {
      return sessionStorage.setItem(KEY, JSON.stringify({ ...draft, refused: true }));
    }
    const form = [...document.forms].find((each) => each.getAttribute("action") === draft.action);
    if (draft.refused && form) restore(form, new Map(draft.changes));
    if (!draft.refused || form) sessionStorage.removeItem(KEY);
  }

  document.addEventListener("submit", keep);
  addEventListener("pageshow", arrive);
})();
