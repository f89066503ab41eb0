// @ts-check

/** @type {Element[]} */
let lit = [];

/**
 * Scrolls the pane that holds `part`, and not the page, until `part` shows.
 * @param {Element} part
 * @returns {void}
 */
function reveal(part) {
  const pane = part.closest(".pane");
  if (!pane) return;
  const [inner, outer] = [part.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - outer.height / 2;
  }
  if (part instanceof SVGElement && (inner.left < outer.left || inner.right > outer.right)) {
    pane.scrollLeft += inner.left - outer.left - outer.width / 2;
  }
}

/**
 * Lights the outline, the rule and the instructions of the tile that is pointed at.
 * @param {Event} event
 * @returns {void}
 */
function light(event) {
  const target = event.target instanceof Element ? event.target.closest("[data-tile]") : null;
  lit.forEach((part) => part.classList.remove("lit"));
  const tile = target?.getAttribute("data-tile");
  lit = [...(target?.closest(".side")?.querySelectorAll(`[data-tile="${tile}"]`) ?? [])];
  lit.forEach((part) => part.classList.add("lit"));
  lit.filter((part) => part.closest(".pane") !== target?.closest(".pane")).forEach(reveal);
}

document.addEventListener("mouseover", light);
document.addEventListener("focusin", light);

// A tree wider than its pane opens with its root in view.
const centre = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting) continue;
    target.querySelectorAll(".pane:has(svg)").forEach((pane) => {
      pane.scrollLeft = (pane.scrollWidth - pane.clientWidth) / 2;
    });
    centre.unobserve(target);
  }
});
document.querySelectorAll("section").forEach((section) => centre.observe(section));
