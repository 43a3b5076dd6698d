/* The private page's buttons for a position and a catch. `report` is given the fields of each tap. */
function createReports(shore, report, say) {
  "use strict";

  const WORST_FIX_M = 2000; // a rougher one was guessed from the network, and by satellite that is a ground station

  const { element, formatPosition } = FrontcastMap;
  const { data, wording } = Viewer;
  const { t } = wording;
  const $ = (id) => document.getElementById(id);

  /** The phone's own position, or null. */
  const fix = () =>
    new Promise((resolve) => {
      const found = ({ coords: { latitude, longitude, accuracy } }) => resolve(accuracy <= WORST_FIX_M ? { latitude, longitude } : null);
      setTimeout(resolve, 25e3, null); // the browser's own limit leaves out the wait for permission
      if (!navigator.geolocation) return resolve(null);
      navigator.geolocation.getCurrentPosition(found, () => resolve(null), { enableHighAccuracy: true, timeout: 20e3, maximumAge: 60e3 });
    });

  /** A typed position, shown as it was understood. As in a reply by mail, bare numbers are never taken as east. */
  function typed(input) {
    const position = /[a-z]|(^|[^\d])[-+−–]/i.test(input.value) && Plotting.parsePosition(input.value, data.hemispheres);
    const fault = input.value.trim() && !position ? t("Write it as 42 30N 010 15W.") : "";
    input.setCustomValidity(fault);
    input.nextElementSibling.textContent = position ? formatPosition(position) : fault;
    return position || null;
  }

  /** Nobody weighs a catch to the gram, so 1.500 is thousands. */
  function number(input, grouped, most) {
    const text = input.value.trim();
    const plain = grouped && /^[1-9]\d{0,2}([ .,]\d{3})+$/.test(text) ? text.replace(/\D/g, "") : text.replace(",", ".");
    const value = /^\d+(\.\d{1,2})?$/.test(plain) && Number(plain) <= most ? Number(plain) : null;
    input.setCustomValidity(text && value === null ? t("Write a number, such as {example}.", { example: grouped ? 500 : 4 }) : "");
    return value;
  }

  function offer(dialog, send) {
    const form = dialog.firstElementChild;
    form.reset();
    for (const input of form.querySelectorAll("input")) input.oninput();
    form.onreset = () => dialog.close();
    form.onsubmit = (event) => {
      event.preventDefault();
      if (dialog.open) send();
      dialog.close();
    };
    dialog.showModal();
  }

  function choices(select, options, chosen) {
    select.replaceChildren(...options.map(([value, title]) => Object.assign(element("option", "", title), { value })));
    if (options.some(([value]) => value === chosen)) select.value = chosen;
  }

  function sendPosition(position) {
    Viewer.place(position);
    report({ kind: "position", ...position });
  }

  $("typed-position").oninput = () => typed($("typed-position"));
  $("catch-position").oninput = () => typed($("catch-position"));
  const kg = ($("kg").oninput = () => number($("kg"), true, data.mostKg));
  const hours = ($("hours").oninput = () => number($("hours"), false, data.mostHours));

  $("tap-position").onclick = async () => {
    $("tap-position").disabled = true;
    say(t("Finding your position…"), Infinity);
    const position = await fix();
    $("tap-position").disabled = false;
    say("");
    if (position) sendPosition(position);
    else offer($("position-form"), () => sendPosition(typed($("typed-position"))));
  };

  $("tap-catch").onclick = async () => {
    const [last, own] = [shore.recall("catch") || {}, (shore.recall("latest") || {}).species || []];
    const titled = (keys) => keys.map((key) => [key, wording.species(key)]);
    const others = titled(Object.keys(data.words.en.species).filter((key) => !own.includes(key)));
    offer($("catch-form"), () => {
      const usual = { species: $("species").value, gear: $("gear").value || null };
      shore.keep("catch", usual);
      report({ kind: "catch", ...usual, kg: kg(), hours: hours() || null, ...typed($("catch-position")) });
    });
    choices($("species"), [...titled(own), ...others.sort((a, b) => a[1].localeCompare(b[1]))], last.species);
    choices($("gear"), [["", "–"], ...data.gears.map(([key, title]) => [key, t(title)])], last.gear);
    $("kg").focus();
    const position = await fix();
    if (position && $("catch-form").open && !$("catch-position").value) {
      $("catch-position").value = formatPosition(position);
      typed($("catch-position"));
    }
  };
}
