// The part of the world that a map shows, in the Mercator projection of web tiles.
// The world is a square from 0 to 1, which is 256 × 2^zoom pixels wide.

const RADIANS = Math.PI / 180;
const EQUATOR_METRES = 40_075_017;
const LEAST_ZOOM = 1;
const MOST_ZOOM = 19;
const MOST_FITTED_ZOOM = 15;
/** Room for the labels of what is fitted. */
const MARGIN_PIXELS = 44;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function project({ lat, lon }) {
  return [lon / 360 + 0.5, 0.5 - Math.atanh(Math.sin(clamp(lat, -85, 85) * RADIANS)) / (2 * Math.PI)];
}

export class Viewport {
  centre = [0.5, 0.5];
  zoom = LEAST_ZOOM;
  width = 1;
  height = 1;

  get worldPixels() {
    return 256 * 2 ** this.zoom;
  }

  get middle() {
    return [this.width / 2, this.height / 2];
  }

  get metresPerPixel() {
    return (EQUATOR_METRES * Math.cos(this.toPosition(this.middle).lat * RADIANS)) / this.worldPixels;
  }

  resize(width, height) {
    this.width = Math.max(width, 1);
    this.height = Math.max(height, 1);
  }

  toPixel(position) {
    return project(position).map((at, axis) => (at - this.centre[axis]) * this.worldPixels + this.middle[axis]);
  }

  toPosition(pixel) {
    const [x, y] = pixel.map((at, axis) => this.centre[axis] + (at - this.middle[axis]) / this.worldPixels);
    return { lat: Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS, lon: clamp((x - 0.5) * 360, -180, 180) };
  }

  /** South, west, north and east of the view and a rim, so that a short drag shows no edge. */
  area() {
    const low = this.toPosition([-0.2 * this.width, 1.2 * this.height]);
    const high = this.toPosition([1.2 * this.width, -0.2 * this.height]);
    return [low.lat, low.lon, high.lat, high.lon].map((degrees) => degrees.toFixed(5));
  }

  panBy(right, down) {
    this.centre = [right, down].map((pixels, axis) => clamp(this.centre[axis] + pixels / this.worldPixels, 0, 1));
  }

  /** What lies at `pixel` stays there. */
  zoomBy(steps, pixel = this.middle) {
    const offset = pixel.map((at, axis) => at - this.middle[axis]);
    this.panBy(...offset);
    this.zoom = clamp(this.zoom + steps, LEAST_ZOOM, MOST_ZOOM);
    this.panBy(...offset.map((pixels) => -pixels));
  }

  fit(positions) {
    const points = positions.map(project);
    const [low, high] = [Math.min, Math.max].map((pick) =>
      points.reduce((edge, point) => edge.map((at, axis) => pick(at, point[axis]))),
    );
    const room = [this.width, this.height].map((pixels) => Math.max(pixels - 2 * MARGIN_PIXELS, 1));
    const zooms = room.map((pixels, axis) => Math.log2(pixels / 256 / (high[axis] - low[axis])));
    this.centre = low.map((at, axis) => (at + high[axis]) / 2);
    this.zoom = clamp(Math.min(...zooms), LEAST_ZOOM, MOST_FITTED_ZOOM);
  }
}
