// A map that is dragged, pinched, scrolled or steered by keys. It shows tiles where the server names
// any, and otherwise the network itself.

import { get, stopName } from "./common.js";
import { Painter } from "./painter.js";
import { Tiles } from "./tiles.js";
import { Viewport } from "./viewport.js";

/** For the view to come to rest before the network is asked for. */
const PAUSE_MS = 250;
const KEY_PIXELS = 80;
/** A press that moves further is a drag, and a stop within twice this is hit. */
const CLICK_PIXELS = 7;
const NOTHING = { areas: [], lines: [], marks: [] };

export class NetworkMap {
  #canvas;
  #view = new Viewport();
  #tiles = null;
  #network = { lines: [], stops: [] };
  /** It has every hop and stop, so there is no more to ask for. */
  #isComplete = false;
  #overlay = NOTHING;
  /** What to keep in view, until the user moves the map. */
  #focus = [];
  #pointers = new Map();
  #travelled = 0;
  #frame = 0;
  #asking = new AbortController();
  /** Gets a stop, or a position with `lat` and `lon`. */
  onPick = () => {};

  constructor(figure) {
    this.#canvas = figure.querySelector("canvas");
    const on = (type, handle, options) => this.#canvas.addEventListener(type, handle, options);
    on("pointerdown", (event) => this.#pressed(event));
    on("pointermove", (event) => this.#dragged(event));
    on("pointerup", (event) => this.#released(event));
    on("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    on("keydown", (event) => this.#steered(event));
    on("wheel", (event) => this.#scrolled(event), { passive: false });
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.#move(() => this.#view.zoomBy(Number(button.dataset.zoom))));
    }
    new ResizeObserver(() => this.#refit()).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
  }

  /** Gives the modes that the network has. */
  async start(tileUrl) {
    if (tileUrl) this.#tiles = new Tiles(tileUrl, () => this.#draw());
    this.#network = await get("network");
    this.#isComplete = this.#network.complete;
    const [south, west, north, east] = this.#network.area;
    this.whole = [{ lat: south, lon: west }, { lat: north, lon: east }];
    if (this.#overlay === NOTHING) this.show();
    else this.#refit();
    return this.#network.modes;
  }

  /**
   * Shows `areas` ({polygons, color}), `lines` ({stops, color, dashed}) and `marks` ({stop, color, large}),
   * and brings them into view. `description` says the same to those who cannot see it.
   */
  show(overlay = NOTHING, description = "The whole network") {
    this.#overlay = overlay === NOTHING ? NOTHING : { ...NOTHING, ...overlay };
    const { areas, lines, marks } = this.#overlay;
    const corners = areas.flatMap((area) => area.polygons.flatMap((rings) => rings[0])).map(([lon, lat]) => ({ lat, lon }));
    const points = [...corners, ...lines.flatMap((line) => line.stops), ...marks.map((mark) => mark.stop)];
    const placed = points.filter((point) => point.lat !== undefined);
    this.#focus = placed.length > 0 ? placed : (this.whole ?? []);
    this.#canvas.ariaLabel = `Map: ${description}`;
    this.#refit();
  }

  #refit() {
    this.#view.resize(this.#canvas.clientWidth, this.#canvas.clientHeight);
    if (this.#focus.length > 0) this.#view.fit(this.#focus);
    this.#moved();
  }

  #move(change) {
    this.#focus = [];
    change();
    this.#moved();
  }

  async #moved() {
    this.#draw();
    if (this.#isComplete || !this.whole) return;
    this.#asking.abort();
    const { signal } = (this.#asking = new AbortController());
    await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    // After a failure, the lines of the view before stay.
    const network = await get("network", { area: this.#view.area().join(",") }, signal).catch(() => null);
    if (network) this.#network = network;
    this.#draw();
  }

  #draw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      const painter = new Painter(this.#canvas, this.#view);
      const { areas, lines, marks } = this.#overlay;
      this.#tiles?.draw(painter.context, this.#view);
      areas.forEach((area) => painter.area(area));
      if (!this.#tiles) painter.network(this.#network.lines, this.#overlay !== NOTHING);
      painter.stops(this.#network.stops, lines.length > 0);
      lines.forEach((line) => painter.line(line));
      marks.forEach((mark) => painter.mark(mark));
      for (const { stop } of marks.filter((mark) => mark.large)) painter.label(stop, stopName(stop), true);
      if (!this.#tiles) this.#network.stops.forEach((stop) => painter.label(stop, stop.name, false));
      painter.scale();
    });
  }

  #pressed(event) {
    if (event.button !== 0) return;
    this.#canvas.setPointerCapture(event.pointerId);
    this.#travelled = this.#pointers.size === 0 ? 0 : Infinity;
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  #dragged(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = [event.offsetX, event.offsetY];
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== now);
    this.#travelled += distance(before, now);
    this.#move(() => {
      if (other) this.#view.zoomBy(Math.log2((distance(now, other) || 1) / (distance(before, other) || 1)), other);
      else this.#view.panBy(before[0] - now[0], before[1] - now[1]);
    });
  }

  #released(event) {
    const wasDown = this.#pointers.delete(event.pointerId);
    if (wasDown && this.#travelled < CLICK_PIXELS) this.#pick([event.offsetX, event.offsetY]);
  }

  #scrolled(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.#move(() => this.#view.zoomBy(-pixels / 300, [event.offsetX, event.offsetY]));
  }

  #steered(event) {
    const pan = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const zoom = { "+": 1, "=": 1, "-": -1 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(pan || zoom || event.key === "Enter")) return;
    event.preventDefault();
    if (pan) this.#move(() => this.#view.panBy(...pan.map((step) => step * KEY_PIXELS)));
    else if (zoom) this.#move(() => this.#view.zoomBy(zoom));
    else this.#pick(this.#view.middle);
  }

  #pick(pixel) {
    const away = (stop) => distance(this.#view.toPixel(stop), pixel);
    const near = this.#network.stops.filter((stop) => away(stop) <= 2 * CLICK_PIXELS);
    this.onPick(near.sort((a, b) => away(a) - away(b))[0] ?? this.#view.toPosition(pixel));
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
