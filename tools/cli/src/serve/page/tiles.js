// The pictures of a tile server, for a map whose server was given one.

const KEPT = 200;

export class Tiles {
  #images = new Map();

  /** `template` holds {z}, {x} and {y}. */
  constructor(template, onLoad) {
    this.template = template;
    this.onLoad = onLoad;
  }

  draw(context, view) {
    const z = Math.round(view.zoom);
    const size = view.worldPixels / 2 ** z;
    const [left, top] = view.centre.map((at, axis) => at * view.worldPixels - view.middle[axis]);
    const range = (start, length) => {
      const first = Math.max(Math.floor(start / size), 0);
      const end = Math.min(Math.ceil((start + length) / size), 2 ** z);
      return Array.from({ length: Math.max(end - first, 0) }, (_, step) => first + step);
    };
    for (const y of range(top, view.height)) {
      for (const x of range(left, view.width)) {
        const image = this.#image(this.template.replace(/\{([xyz])\}/g, (_, name) => ({ x, y, z })[name]));
        // Half a pixel more hides the seams.
        if (image.naturalWidth > 0) context.drawImage(image, x * size - left, y * size - top, size + 0.5, size + 0.5);
      }
    }
  }

  #image(url) {
    const image = this.#images.get(url) ?? Object.assign(new Image(), { onload: this.onLoad, src: url });
    this.#images.delete(url);
    this.#images.set(url, image);
    if (this.#images.size > KEPT) this.#images.delete(this.#images.keys().next().value);
    return image;
  }
}
