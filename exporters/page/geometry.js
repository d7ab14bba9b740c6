// Plane geometry on [x, y] pairs. A box is [left, top, right, bottom].

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function boxOf(paths) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of paths.flat()) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box;
}

export const overlap = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];

export const around = ([x, y], reach) => [x - reach, y - reach, x + reach, y + reach];

export function contains(rings, [x, y]) {
  let inside = false;
  for (const ring of rings) {
    for (let k = 1; k < ring.length; k++) {
      const [[ax, ay], [bx, by]] = [ring[k - 1], ring[k]];
      if (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax)) inside = !inside;
    }
  }
  return inside;
}

/** The point of a path nearest to `at`, how far off it is, and where it lies as a fractional index. */
export function nearestOn(path, at) {
  let best = { gap: Infinity };
  for (let k = 1; k < path.length; k++) {
    const [[ax, ay], [bx, by]] = [path[k - 1], path[k]];
    const along = ((at[0] - ax) * (bx - ax) + (at[1] - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
    const t = Math.max(0, Math.min(1, along));
    const point = [ax + t * (bx - ax), ay + t * (by - ay)];
    if (distance(point, at) < best.gap) best = { gap: distance(point, at), point, index: k - 1 + t };
  }
  return best;
}

/** The part of a path between two results of `nearestOn`. */
export const between = (path, from, to) => [
  from.point,
  ...path.filter((_, k) => k > from.index && k < to.index),
  to.point,
];

export function labelOutline({ at, angle, width, height }) {
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]];
  return corners.map(([u, v]) => {
    const [along, across] = [u * (width / 2 + 0.2 * height), v * 0.7 * height];
    return [at[0] + along * cos - across * sin, at[1] + along * sin + across * cos];
  });
}
