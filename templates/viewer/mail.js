/* Finding message parts in whatever a skipper has: a binary file, armour, or a saved mail that holds either. */
const Mail = (function () {
  "use strict";

  const DEEPEST = 8; // mails forwarded within mails
  const MIME_HEADER = /^(content-type|content-transfer-encoding|mime-version):/im;

  // A "byte string" has one character for each byte, as `atob` gives.
  const toBytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));

  function toByteString(bytes) {
    let text = "";
    for (let i = 0; i < bytes.length; i += 8192) text += String.fromCharCode(...bytes.subarray(i, i + 8192));
    return text;
  }

  function toText(bytes) {
    const mark = toByteString(bytes.subarray(0, 2));
    return new TextDecoder({ "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[mark] || "utf-8").decode(bytes);
  }

  function transferDecoded(body, encoding) {
    if (/quoted-printable/i.test(encoding)) {
      return body.replace(/=[ \t]*\r?\n|=([0-9a-f]{2})/gi, (_, code) =>
        code ? String.fromCharCode(parseInt(code, 16)) : "",
      );
    }
    if (!/base64/i.test(encoding)) return body;
    const digits = body.split("=")[0].replace(/[^A-Za-z0-9+/]/g, "");
    return atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits); // the checksum finds what was cut
  }

  function withoutMarkup(html) {
    const entities = { amp: "&", lt: "<", gt: ">", quot: '"', nbsp: " " };
    return html
      .replace(/<(br|\/p|\/div)\b[^<>]*>/gi, "\n")
      .replace(/<[^<>]*>/g, "")
      .replace(/&(?:#(\d+)|(\w+));/g, (all, code, name) =>
        code ? String.fromCharCode(code) : entities[name] || all,
      );
  }

  /** The decoded bodies and attachments of a MIME entity, as byte strings. */
  function leaves(entity, depth) {
    const gap = /^\r?\n|\r?\n\r?\n/.exec(entity);
    if (!gap || depth > DEEPEST) return [entity];
    const head = entity.slice(0, gap.index).replace(/\r?\n[ \t]+/g, " ");
    const header = (name) => (new RegExp(`^${name}:(.*)$`, "im").exec(head) || ["", ""])[1];
    const type = header("content-type");
    const body = transferDecoded(
      entity.slice(gap.index + gap[0].length),
      header("content-transfer-encoding"),
    );
    const boundary = /boundary\s*=\s*(?:"([^"]+)"|([^\s;]+))/i.exec(type);
    if (boundary) {
      const sections = `\n${body}`.split(`\n--${boundary[1] || boundary[2]}`).slice(1);
      const inner = sections.filter((section) => !section.startsWith("--"));
      const trimmed = (section) =>
        (/^[ \t]*\r/.test(section) ? section.replace(/\r$/, "") : section).replace(/^[ \t]*\r?\n/, "");
      return inner.flatMap((section) => leaves(trimmed(section), depth + 1));
    }
    if (/message\/rfc822/i.test(type)) return leaves(body, depth + 1);
    return [/text\/html/i.test(type) ? withoutMarkup(body) : body];
  }

  /** The binary parts in a file's bytes, and its text. */
  function open(bytes) {
    const { findParts, isBinary, isWhole } = FrontcastCodec;
    const raw = toByteString(bytes);
    const isMail = !isBinary(bytes) && MIME_HEADER.test(raw.split(/\r?\n\r?\n/, 1)[0]);
    const found = { parts: [], text: "" };
    for (const piece of isMail ? leaves(raw, 0).map(toBytes) : [bytes]) {
      // Text in a Western code page begins as a binary message does, if it begins with a letter such as ú.
      const text = isWhole(piece) ? "" : toText(piece);
      const armoured = findParts(text);
      found.parts.push(...(isBinary(piece) && !armoured.length ? [piece] : armoured));
      found.text += `${text}\n`;
    }
    return found;
  }

  return { open };
})();
