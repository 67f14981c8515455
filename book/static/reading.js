const SMALLEST_SCALE = 0.62; // below it a figure's labels cannot be read, so it scrolls instead
// The prose says "on the left" of panels that a phone stacks.
const PLACES = { 2: ["Left", "Right"], 3: ["Left", "Middle", "Right"] };

// Each panel is a window on the same picture. The style sheet shows them on narrow screens.
function cutIntoPanels(picture) {
  const cuts = JSON.parse(picture.dataset.cuts);
  const [width, height] = ["width", "height"].map((side) => Number(picture.getAttribute(side)));
  const panels = Object.assign(document.createElement("div"), { className: "panels" });
  cuts.slice(1).forEach((right, k) => {
    const own = right - cuts[k];
    const panel = panels.appendChild(document.createElement("div"));
    panel.dataset.place = PLACES[cuts.length - 1]?.[k] ?? "";
    Object.assign(panel.style, {
      aspectRatio: `${own} / ${height}`,
      maxWidth: `${own}px`,
      minWidth: `${SMALLEST_SCALE * own}px`,
      backgroundPositionX: `${(100 * cuts[k]) / (width - own || 1)}%`,
    });
  });
  const follow = () => panels.style.setProperty("--picture", `url("${picture.src}")`);
  picture.addEventListener("load", follow);
  follow();
  picture.after(panels);
}

// An inline formula cannot break, so one that is wider than a phone scrolls by itself.
// Whatever scrolls must be within reach of the keyboard.
function confineWhatIsWide() {
  for (const formula of document.querySelectorAll("span.math")) {
    const line = formula.closest("p, li");
    if (line && formula.firstElementChild?.offsetWidth > line.clientWidth) {
      formula.classList.add("wide");
    }
  }
  const boxes = ".math, .panels, .output, .cell_output, pre, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}

// Search takes its excerpts from a page's source, where formulas are still TeX.
function keepTexOutOfExcerpts() {
  const asText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(".math").forEach((formula) => formula.replaceWith(formula.dataset.plain));
    const unwanted = ".cell, .downloads, .answer, .onlyprint, .bd-header-article, .bd-toc, footer";
    page.querySelectorAll(unwanted).forEach((element) => element.remove());
    return asText(page.documentElement.outerHTML, anchor);
  };
}

// A reader with a complaint seldom uses our words for it, so every search offers that page.
function offerTheSymptoms() {
  const page = document.querySelector('.bd-sidenav a[href$="symptoms.html"]');
  const results = document.getElementById("search-results");
  if (!page || !results) return;
  const offer = Object.assign(document.createElement("p"), { id: "symptoms-offer" });
  const link = Object.assign(document.createElement("a"), { href: page.href });
  link.textContent = "the page of symptoms";
  offer.append("If your flux looks wrong, start at ", link, ". It lists causes and cures.");
  results.before(offer);
}

// Sphinx's own message speaks of categories, which this book does not have.
function rewordTheEmptyResult() {
  const nothingFound = "Your search did not match any documents.";
  const translate = Documentation.gettext;
  Documentation.gettext = (text) =>
    text.startsWith(nothingFound) ? "No page has all of these words. Try fewer." : translate(text);
}

rewordTheEmptyResult(); // at once, since the search runs as soon as the page is there
addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("img[data-cuts]").forEach(cutIntoPanels);
  if (typeof Search !== "undefined") keepTexOutOfExcerpts();
  offerTheSymptoms();
});
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  confineWhatIsWide();
  // Typesetting has moved everything, so go to the link's target again.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") {
    document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
  }
});
addEventListener("toggle", confineWhatIsWide, true);
