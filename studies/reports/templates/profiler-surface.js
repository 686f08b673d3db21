// One statistic as a weighted sum of columns: doe/advice/tabulated.py says what the parts are.
// A setting is an array with the number of each factor's stop.

function bytesOf(text) {
  return Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0));
}

function floatsOf(text) {
  return new Float64Array(bytesOf(text).buffer);
}

function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

// The matrix is stored row by row.
function times(matrix, vector) {
  const found = new Float64Array(vector.length ? matrix.length / vector.length : 0);
  for (let row = 0, at = 0; row < found.length; row++) {
    let total = 0;
    for (let column = 0; column < vector.length; column++) total += matrix[at++] * vector[column];
    found[row] = total;
  }
  return found;
}

// Undoes reports/pages/profiler/rounding.py.
async function weightsOf(packed) {
  const stream = new Blob([bytesOf(packed.counts)]).stream();
  const inflated = new Response(stream.pipeThrough(new DecompressionStream("deflate")));
  const bytes = new Uint8Array(await inflated.arrayBuffer());
  const centres = floatsOf(packed.centres);
  const steps = floatsOf(packed.steps);
  const size = bytes.length / 4;
  return new Float64Array(size).map((_, at) => {
    let stored = 0;
    for (let byte = 3; byte >= 0; byte--) stored = 256 * stored + bytes[byte * size + at];
    const count = stored % 2 ? -(stored + 1) / 2 : stored / 2;
    return centres[at % steps.length] + count * steps[at % steps.length];
  });
}

function curvesAt(curves, setting) {
  return curves.map(([factor, values]) => values[setting[factor]]);
}

class Surface {
  static async unpack(packed, curves) {
    return new Surface(packed, curves, await weightsOf(packed));
  }

  constructor(packed, curves, weights) {
    const { products, axes, peculiarity } = packed;
    Object.assign(this, { products, axes, curves, weights });
    this.frequencies = floatsOf(packed.frequencies);
    this.meanWeights = floatsOf(packed.means);
    this.scale = bytesOf(packed.scale);
    this.chances = new Float64Array(this.meanWeights.length / (weights.length / this.scale.length));
    for (const scale of this.scale) this.chances[scale] += 1 / this.scale.length;
    this.peculiarity = peculiarity && {
      sd: floatsOf(peculiarity.sd),
      normals: floatsOf(peculiarity.normals),
      codes: peculiarity.codes,
    };
  }

  // With one value per scale.
  means(setting) {
    return times(this.meanWeights, this.columns(setting));
  }

  average(byScale) {
    return sum(byScale.map((value, scale) => value * this.chances[scale]));
  }

  draws(setting) {
    const draws = times(this.weights, this.columns(setting));
    if (!this.peculiarity) return draws;
    const { sd, normals, codes } = this.peculiarity;
    const values = curvesAt(this.curves, setting);
    const code = sum(codes.map((curve) => values[curve]));
    const start = code % normals.length;
    const stride = 1 + (Math.floor(code / normals.length) % (normals.length - 1));
    return draws.map((draw, at) => draw + sd[at] * normals[(start + stride * at) % normals.length]);
  }

  columns(setting) {
    const values = curvesAt(this.curves, setting);
    const multiply = (curves) => curves.reduce((product, curve) => product * values[curve], 1);
    const angles = times(
      this.frequencies,
      this.axes.map((curve) => values[curve]),
    );
    return Float64Array.of(
      ...this.products.map(multiply),
      ...angles.map(Math.cos),
      ...angles.map(Math.sin),
    );
  }
}
