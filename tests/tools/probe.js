// @ts-check
// Added to a page under test. It uses the page, and puts what it saw in place of it, as JSON.

/**
 * Scrolls to `part`, points at whatever is then at its centre, and tells what lights up.
 * @param {Element | null | undefined} part
 * @returns {{rows: string[], outlines: number}}
 */
function point(part) {
  // A section is laid out one frame after it comes into view, and this cannot wait for that.
  part?.closest("section")?.style.setProperty("content-visibility", "visible");
  part?.scrollIntoView({ block: "center", inline: "center" });
  const box = part?.getBoundingClientRect() ?? new DOMRect();
  const found = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
  found?.dispatchEvent(new MouseEvent("mouseover", { bubbles: true }));
  const rows = [...document.querySelectorAll("tr.lit")].map((row) => row.textContent ?? "");
  return { rows, outlines: document.querySelectorAll(".tile.lit").length };
}

/**
 * @param {string} selector
 * @returns {number}
 */
function showing(selector) {
  return [...document.querySelectorAll(selector)].filter((part) => part.checkVisibility()).length;
}

/**
 * Keeps a character of JSON from being changed when the page is printed.
 * @param {string} character
 * @returns {string}
 */
function escaped(character) {
  return `\\u00${character.charCodeAt(0).toString(16)}`;
}

const sections = [...document.querySelectorAll("section")];
const load = [...document.querySelectorAll(".side:first-child .node")].findLast((node) =>
  node.textContent?.startsWith("Load"),
);
const seen = {
  nodes: document.querySelectorAll(".node").length,
  sections: sections.length,
  heading: sections[0]?.querySelector("h2")?.textContent,
  pointed: point(load),
  away: point(document.querySelector("h1")),
  bars: [...document.querySelectorAll(".bar")].map((bar) => bar.getBoundingClientRect().width),
  foreign: document.querySelectorAll("img, i, [src], [href]").length,
  differing: 0,
};
document.getElementById("differ")?.click();
seen.differing = showing("section");
document.documentElement.textContent = JSON.stringify(seen).replace(/[<>&]/g, escaped);
