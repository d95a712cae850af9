// The zoomable map of a report. maps.py builds its Bokeh plot, and page.py embeds this script.
// Bokeh draws, pans, zooms and shows the tooltips. This script keeps the scale true, leaves
// scrolling to the page, names the top parts, and finds the others.
// A user's text enters the page only as text nodes, never as markup.
"use strict";

const MARGIN = 24; // pixels around the whole network
const NARROW = 500; // pixels; on a narrower map, labels with figures would hide the network
const MOST_DESCRIBED = 3; // of the parts that a search finds

async function startMap(figure) {
  const settings = JSON.parse(figure.querySelector("script").textContent);
  const box = figure.querySelector(".plot");
  figure.querySelector(".zoomable").hidden = false;
  const views = await Bokeh.embed.embed_item(settings.plot, box.firstElementChild);
  const plot = views.roots[0].model;
  // On a small screen, leave some of the page in sight to scroll by.
  plot.frame_height = Math.round(Math.min(plot.frame_height, 0.65 * innerHeight, box.clientWidth));

  const parts = readParts(plot, settings.headings);
  const named = settings.named.map((id) => parts[id]);
  const output = figure.querySelector("output");
  const instructions = output.textContent;
  let found = [];
  const redraw = () => drawMarks(figure.querySelector(".marks"), camera, named, found);
  const camera = new Camera(plot, parts, redraw);

  function show(chosen, query = "") {
    found = chosen;
    output.replaceChildren(found.length || query ? describe(found, query) : instructions);
    if (found.length) camera.closeIn(found);
    redraw();
  }

  figure.querySelector("form").addEventListener("submit", (event) => {
    event.preventDefault();
    const query = figure.querySelector("input").value.trim();
    show(query ? search(parts, query) : [], query);
  });
  figure.querySelector("[name=in]").onclick = () => camera.zoom(0.5);
  figure.querySelector("[name=out]").onclick = () => camera.zoom(2);
  figure.querySelector("[name=whole]").onclick = () => camera.showWhole();
  yieldToPage(plot, box);
  keepTooltipsAtPointer(plot);
  if (figure === document.querySelector(".map")) {
    linkRows((ids) => {
      show(ids.map((id) => parts[id]));
      figure.scrollIntoView();
    });
  }
}

/** Every node and link, by its id. */
function readParts(plot, headings) {
  const parts = [];
  // A straight link has two points, and a bowed one has a point at its middle.
  const middle = (at) => (at.length === 2 ? (at[0] + at[1]) / 2 : at[(at.length - 1) / 2]);
  for (const kind of ["Node", "Link"]) {
    const data = plot.document.get_model_by_name(kind).data;
    data.id.forEach((id, k) => {
      const [xs, ys] = kind === "Node" ? [[data.x[k]], [data.y[k]]] : [data.xs[k], data.ys[k]];
      const figures = headings[kind].map((heading, j) => [heading, data[`column${j}`][k]]);
      parts[id] = {
        kind, xs, ys, figures, x: middle(xs), y: middle(ys),
        key: data.key[k], name: data.name[k], figure: data.figure[k],
      };
    });
  }
  return parts;
}

/** What the plot shows: a centre, and one scale for both axes, in the map's units to a pixel. */
class Camera {
  constructor(plot, parts, onMove) {
    Object.assign(this, { plot, parts, extent: extentOf(parts) });
    let frame;
    const moved = () => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => {
        // Nothing lies beyond the whole network, so the wheel stops there.
        if (this.scale > 1.001 * this.scaleFor(this.extent)) this.showWhole();
        onMove();
      });
    };
    for (const range of [plot.x_range, plot.y_range]) range.change.connect(moved);
    for (const size of [plot.properties.inner_width, plot.properties.inner_height]) {
      size.change.connect(() => this.resize());
    }
    this.resize();
  }

  get scale() {
    return (this.plot.x_range.end - this.plot.x_range.start) / this.width;
  }

  get centre() {
    return [this.plot.x_range, this.plot.y_range].map(({ start, end }) => (start + end) / 2);
  }

  resize() {
    const [width, height] = [this.plot.properties.inner_width, this.plot.properties.inner_height]
      .map((size) => (size.is_unset ? 0 : size.get_value()));
    if (Math.min(width, height) <= 2 * MARGIN) return; // not laid out yet, or hidden for printing
    const { scale, centre } = this;
    const wasZoomed = scale < 0.999 * this.scaleFor(this.extent);
    Object.assign(this, { width, height });
    if (wasZoomed) this.look(centre, scale);
    else this.showWhole();
  }

  scaleFor({ wide, tall }) {
    return Math.max(wide / (this.width - 2 * MARGIN), tall / (this.height - 2 * MARGIN), 1e-3);
  }

  look([x, y], scale) {
    const [dx, dy] = [(scale * this.width) / 2, (scale * this.height) / 2];
    this.plot.x_range.setv({ start: x - dx, end: x + dx });
    this.plot.y_range.setv({ start: y - dy, end: y + dy });
  }

  zoom(factor) {
    this.look(this.centre, factor * this.scale);
  }

  showWhole() {
    this.look(this.extent.centre, this.scaleFor(this.extent));
  }

  /** Centre on some parts, with about a hundred others around them. */
  closeIn(chosen) {
    const extent = extentOf(chosen);
    const [x, y] = extent.centre;
    const distances = Float64Array.from(this.parts, (part) => Math.hypot(part.x - x, part.y - y));
    const across = 2 * (distances.sort()[100] ?? Infinity);
    const scale = Math.max(1.3 * this.scaleFor(extent), across / this.height);
    if (scale < this.scaleFor(this.extent)) this.look(extent.centre, scale);
    else this.showWhole();
  }

  pixel(x, y) {
    return [(x - this.plot.x_range.start) / this.scale, (this.plot.y_range.end - y) / this.scale];
  }
}

function extentOf(parts) {
  const [[left, right], [bottom, top]] = ["xs", "ys"].map((axis) => {
    const values = Float64Array.from(parts.flatMap((part) => part[axis])).sort();
    return [values[0], values.at(-1)];
  });
  const centre = [(left + right) / 2, (bottom + top) / 2];
  return { centre, wide: right - left, tall: top - bottom };
}

/** The wheel and a finger scroll the page, until the reader clicks or taps the map. */
function yieldToPage(plot, box) {
  const gestures = ["pan", "zoom"].map((name) => plot.document.get_model_by_name(name));
  // While Bokeh has a gesture active, it keeps every touch from the page.
  const listen = (active) => gestures.forEach((tool) => (tool.active = active));
  const engage = (engaged) => {
    box.classList.toggle("engaged", engaged);
    listen(engaged);
  };
  const isMouse = (event) => event.pointerType === "mouse";
  box.addEventListener("click", () => engage(true));
  box.addEventListener("pointermove", (event) => isMouse(event) && listen(true));
  box.addEventListener("pointerleave", (event) => isMouse(event) && engage(false));
  addEventListener("pointerdown", (event) => box.contains(event.target) || engage(false));
  addEventListener("keydown", (event) => event.key === "Escape" && engage(false));
  const keepFromBokeh = (event) => {
    if (event.ctrlKey || event.metaKey || box.matches(".engaged")) listen(true);
    else event.stopPropagation();
  };
  box.addEventListener("wheel", keepFromBokeh, { capture: true });
}

/**
 * Bokeh puts a link's tooltip where a diagonal through the pointer meets the link. That is far off
 * for a link at nearly 45°, and a MultiLine has no option to follow the pointer instead.
 */
function keepTooltipsAtPointer(plot) {
  const linksView = plot.renderers[0].glyph.default_view.prototype;
  linksView.get_interpolation_hit = function (link, piece, { sx, sy }) {
    return [this.renderer.xscale.invert(sx), this.renderer.yscale.invert(sy)];
  };
}

/** The parts with just this name, or failing that, all whose names contain it. */
function search(parts, query) {
  const folded = (text) => text.normalize().toLowerCase();
  const sought = folded(query);
  for (const matches of [
    (part) => part.key === query,
    (part) => [part.key, `${part.kind} ${part.key}`].map(folded).includes(sought),
    (part) => folded(part.name).includes(sought),
  ]) {
    const found = parts.filter(matches);
    if (found.length) return found;
  }
  return [];
}

function describe(found, query) {
  const count = found.length;
  if (!count) return element("div", "Nothing is named ", element("bdi", query), ".");
  if (count > MOST_DESCRIBED) return `${count.toLocaleString("en")} parts are marked in green.`;
  const lines = found.map(({ kind, name, figures }) => {
    const known = figures.filter(([, text]) => text).map((pair) => pair.join(": "));
    const title = element("b", `${kind} `, element("bdi", name));
    return element("div", title, ` – ${known.join("; ")}`);
  });
  return element("span", ...lines);
}

/** Let each row of a table lead to the parts that page.py listed for it. */
function linkRows(show) {
  for (const table of document.querySelectorAll("[data-parts]")) {
    const rows = table.querySelector("tbody").rows;
    JSON.parse(table.dataset.parts).forEach((ids, k) => {
      if (!ids.length) return;
      Object.assign(rows[k], { className: "on-map", tabIndex: 0, title: "Show on the map" });
      rows[k].cells[table.dataset.column].className = "name";
      // A click that ends a selection is for copying.
      rows[k].onclick = () => getSelection().isCollapsed && show(ids);
      rows[k].onkeydown = (event) => event.key === "Enter" && show(ids);
    });
  }
}

/** Highlight what was found, and label it and the top parts, as far as they are in view. */
function drawMarks(marks, camera, named, found) {
  const { width, height } = camera;
  Object.assign(marks.style, { width: `${width}px`, height: `${height}px` });
  const line = ({ xs, ys }) => `M${xs.map((x, k) => camera.pixel(x, ys[k])).join("L")}h0`;
  marks.querySelector(".found").setAttribute("d", found.map(line).join(""));
  marks.querySelectorAll(".label").forEach((label) => label.remove());

  const labelled = [...new Set([...(found.length > MOST_DESCRIBED ? [] : found), ...named])]
    .map((part) => [part, ...camera.pixel(part.x, part.y)])
    .filter(([, x, y]) => x >= 0 && x <= width && y >= 0 && y <= height);
  const taken = labelled.map(([, x, y]) => ({ x, y, wide: 14, tall: 14 }));
  const leaders = labelled.map(([part, x, y]) => {
    const label = element("span", `${part.kind} `, element("bdi", part.key));
    if (part.figure && width > NARROW) label.append(`: ${part.figure}`);
    label.className = "label";
    marks.append(label);
    const place = freePlace(x, y, label.offsetWidth, label.offsetHeight, taken, camera);
    taken.push(place);
    label.style.left = `${place.x - place.wide / 2}px`;
    label.style.top = `${place.y - place.tall / 2}px`;
    return `M${x},${y}L${place.x},${place.y}`;
  });
  marks.querySelector(".leaders").setAttribute("d", leaders.join(""));
}

/** The nearest place around (x, y), within the frame, where a label covers nothing in `taken`. */
function freePlace(x, y, wide, tall, taken, { width, height }) {
  const within = (value, size, most) => Math.min(Math.max(value, size / 2), most - size / 2);
  let place;
  for (let gap = 20; gap < height; gap += 12) {
    for (const turn of [1, 7, 3, 5, 0, 4, 2, 6]) {
      const angle = (-turn * Math.PI) / 4;
      place = {
        x: within(x + Math.cos(angle) * (gap + wide / 2), wide, width),
        y: within(y + Math.sin(angle) * (gap + tall / 2), tall, height),
        wide, tall,
      };
      const isClear = (other) =>
        2 * Math.abs(other.x - place.x) > other.wide + wide + 4 ||
        2 * Math.abs(other.y - place.y) > other.tall + tall + 4;
      if (taken.every(isClear)) return place;
    }
  }
  return place;
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

document.querySelectorAll(".map").forEach(startMap);
