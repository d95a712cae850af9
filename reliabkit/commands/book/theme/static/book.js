// What Sphinx's pages lack: results that open at the word, and a sign on whatever scrolls.
"use strict";
(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const parameter = (name) => new URLSearchParams(location.search).get(name) ?? "";
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // Words with a space either side, so that case, hyphens and plurals do not spoil a match.
  const words = (text) => {
    const found = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
    return ` ${found.map((word) => word.replace(/(?<=...)s$/, "")).join(" ")} `;
  };

  // The glossary's terms that hold the query: an exact name or abbreviation, then the shortest.
  function definitions(query) {
    const isExact = (term) => term.name.split("(").map(words).includes(words(query));
    return GLOSSARY.filter((term) => words(term.name).includes(words(query))).sort(
      (a, b) => isExact(b) - isExact(a) || a.name.length - b.name.length,
    );
  }

  function improveSearch(results) {
    const query = parameter("q");
    const list = element("ul", { className: "search definitions" });
    for (const term of definitions(query).slice(0, 4)) {
      const find = encodeURIComponent(term.name.split(" (")[0]);
      const href = `${term.notebook}.html?find=${find}#${term.section}`;
      list.appendChild(element("li")).append(
        element("a", { href, textContent: term.name }),
        `: ${term.meaning}`,
        element("small", { textContent: `Defined in ${term.title}` }),
      );
    }
    if (list.children.length) results.prepend(list);
    // Sphinx knows only the page that holds a word, so that page is asked to find it.
    new MutationObserver(() => {
      for (const link of all(".kind-text > a", results)) {
        link.search = `find=${encodeURIComponent(query)}`;
      }
    }).observe(results, { childList: true, subtree: true });
  }

  // Where the address points. The lessons set a term in bold or italics where they define it.
  function destination() {
    const section = document.getElementById(location.hash.slice(1));
    if (!parameter("find")) return section;
    const root = section ?? document.querySelector("article");
    const phrase = words(parameter("find"));
    const stem = phrase.trim().split(" ")[0].slice(0, 5); // Sphinx matches other forms of a word
    for (const [selector, wanted] of [
      ["strong, em", (text) => text === phrase],
      ["h1, h2, h3, h4", (text) => text.includes(phrase)],
      ["p, li, td, dt", (text) => text.includes(phrase)],
      ["p, li, td, dt, pre", (text) => text.includes(` ${stem}`)],
    ]) {
      const found = all(selector, root).find((each) => wanted(words(each.textContent)));
      if (found) return found;
    }
    return section;
  }

  function arrive() {
    // After Back or a reload, the browser restores the reader's own place.
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
    const target = destination();
    if (!target) return;
    const isWord = parameter("find") && !target.matches("section");
    if (isWord) {
      target.classList.add("found");
      for (const fold of all("details")) fold.open ||= fold.contains(target);
    }
    // Typesetting moves the text for some seconds, so hold the place until the reader moves.
    const scroll = () => target.scrollIntoView({ behavior: "instant" });
    const holder = new ResizeObserver(scroll);
    holder.observe(document.querySelector("article"));
    for (const event of ["wheel", "pointerdown", "keydown", "hashchange"]) {
      addEventListener(event, () => holder.disconnect());
    }
    typeset.then(() => setTimeout(() => holder.disconnect(), 500));
  }

  // A phone hides its scroll bars, so mark each box whose content is wider than it is.
  function markWhatScrolls() {
    const boxes = all("div.math, .text_html, .pst-scrollable-table-container");
    const mark = () => {
      const isWide = boxes.map((box) => box.scrollWidth > box.clientWidth + 2);
      boxes.forEach((box, k) => box.classList.toggle("scrolls", isWide[k]));
    };
    // In the next frame, since a mark changes the size that is being observed.
    const observer = new ResizeObserver(() => requestAnimationFrame(mark));
    boxes.forEach((box) => observer.observe(box));
    typeset.then(mark);
  }

  // MathJax calls AuthorInit as it starts, which is why this script is loaded before it.
  const typeset = new Promise((resolve) => {
    window.MathJax = {
      AuthorInit() {
        MathJax.Hub.Register.StartupHook("End", () => resolve());
        MathJax.Hub.Register.StartupHook("HTML-CSS Jax Ready", () => {
          // A table's cell grows to fit its formula, which must not be broken to fit the empty cell.
          const output = MathJax.OutputJax["HTML-CSS"];
          const getMetrics = output.getMetrics;
          output.getMetrics = function (jax) {
            getMetrics.call(this, jax);
            const isInTable = jax.SourceElement().closest("table:not(.scorecard)");
            if (isInTable) this.linebreakWidth = this.BIGDIMEN;
          };
        });
      },
    };
  });

  addEventListener("DOMContentLoaded", () => {
    // Sphinx fetches a page for its excerpt, which a browser refuses on disk.
    if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
    const results = document.getElementById("search-results");
    if (results) improveSearch(results);
    markWhatScrolls();
    arrive();
  }, { capture: true }); // ahead of Sphinx's search
})();
