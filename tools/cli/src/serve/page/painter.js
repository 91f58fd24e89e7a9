// Draws one frame of the map.

const LABEL_HEIGHT = 16;
const LABEL_GAP = 12;
/** So that names do not cover a dense network. */
const PIXELS_PER_LABEL = 14_000;

export class Painter {
  /** The boxes of the labels and marks so far. */
  #taken = [];
  #named = new Set();

  constructor(canvas, view) {
    this.view = view;
    canvas.width = view.width * devicePixelRatio;
    canvas.height = view.height * devicePixelRatio;
    this.context = Object.assign(canvas.getContext("2d"), { lineCap: "round", lineJoin: "round", textBaseline: "middle" });
    this.context.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    this.font = style.fontFamily;
    for (const name of ["card", "casing", "edge", "quiet", "text"]) this[name] = style.getPropertyValue(`--${name}`);
    // The scale lies in one lower corner, and the buttons in the other.
    this.#taken.push([0, view.height - 30, 110, view.height], [view.width - 105, view.height - 72, view.width, view.height]);
  }

  #trace(positions) {
    positions.forEach((position, index) => this.context[index ? "lineTo" : "moveTo"](...this.view.toPixel(position)));
  }

  #stroke(strokeStyle, lineWidth, dashes = []) {
    Object.assign(this.context, { strokeStyle, lineWidth }).setLineDash(dashes);
    this.context.stroke();
  }

  #dot(stop, radius, color, width) {
    this.context.beginPath();
    this.context.arc(...this.view.toPixel(stop), radius, 0, 2 * Math.PI);
    this.context.fillStyle = this.card;
    this.context.fill();
    this.#stroke(color, width);
  }

  /** The server lists trains first, and they are drawn last. */
  network(lines, isDimmed) {
    this.context.globalAlpha = isDimmed ? 0.3 : 0.85;
    for (const line of lines.toReversed()) {
      this.context.beginPath();
      for (const path of line.paths) this.#trace(path.map(([lon, lat]) => ({ lat, lon })));
      this.#stroke(line.color && line.color !== "FFFFFF" ? `#${line.color}` : this.edge, line.road ? 1.2 : 2.4);
    }
    this.context.globalAlpha = 1;
  }

  stops(stops, isDimmed) {
    this.context.globalAlpha = isDimmed ? 0.4 : 1;
    for (const stop of stops) this.#dot(stop, stops.length > 100 ? 1.8 : 3, this.quiet, 1);
    this.context.globalAlpha = 1;
  }

  area({ polygons, color }) {
    this.context.beginPath();
    for (const ring of polygons.flat()) this.#trace(ring.map(([lon, lat]) => ({ lat, lon })));
    Object.assign(this.context, { fillStyle: color, globalAlpha: 0.6 }).fill("evenodd");
    this.context.globalAlpha = 1;
    this.#stroke(color, 1);
  }

  line({ stops, color, dashed }) {
    this.context.beginPath();
    this.#trace(stops.filter((stop) => stop.lat !== undefined));
    if (dashed) return this.#stroke(this.text, 3, [0.1, 6]);
    this.#stroke(this.casing, 7.5);
    this.#stroke(color, 5);
  }

  mark({ stop, color, large }) {
    if (stop.lat === undefined) return;
    this.#dot(stop, large ? 6 : 3, color ?? this.text, large ? 3 : 2);
    const [x, y] = this.view.toPixel(stop);
    if (large) this.#taken.push([x - 7, y - 7, x + 7, y + 7]);
  }

  /** Writes a name beside its stop, on the first side that is free. */
  label(stop, name, isStrong) {
    const { context, view } = this;
    const isCrowded = !isStrong && this.#named.size * PIXELS_PER_LABEL > view.width * view.height;
    if (stop.lat === undefined || isCrowded || this.#named.has(name)) return;
    context.font = `${isStrong ? "600 13px" : "11px"} ${this.font}`;
    const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
    const { width } = context.measureText(text);
    const [x, y] = view.toPixel(stop);
    const half = LABEL_HEIGHT / 2;
    const sides = [[x + 10, y], [x - 10 - width, y], [x - width / 2, y - LABEL_HEIGHT], [x - width / 2, y + LABEL_HEIGHT]];
    const boxes = sides.map(([left, middle]) => [left, middle - half, left + width, middle + half]);
    const isInside = (box) => box[0] >= 0 && box[1] >= 0 && box[2] <= view.width && box[3] <= view.height;
    const gap = isStrong ? 0 : LABEL_GAP;
    const meets = (a, b) => a[0] - gap < b[2] && b[0] - gap < a[2] && a[1] - gap < b[3] && b[1] - gap < a[3];
    const box = boxes.find((box) => isInside(box) && !this.#taken.some((other) => meets(box, other)));
    if (!box) return;
    this.#taken.push(box);
    this.#named.add(name);
    this.#write(text, box[0], box[1] + half, isStrong ? this.text : this.quiet);
  }

  #write(text, x, y, fillStyle) {
    Object.assign(this.context, { fillStyle, strokeStyle: this.card, lineWidth: 3.5 }).setLineDash([]);
    this.context.strokeText(text, x, y);
    this.context.fillText(text, x, y);
  }

  scale() {
    const most = 90 * this.view.metresPerPixel;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].find((step) => step * power <= most) * power;
    const y = this.view.height - 12;
    this.context.beginPath();
    this.context.moveTo(12, y);
    this.context.lineTo(12 + metres / this.view.metresPerPixel, y);
    this.#stroke(this.quiet, 2);
    this.context.font = `11px ${this.font}`;
    this.#write(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 12, y - 10, this.quiet);
  }
}
