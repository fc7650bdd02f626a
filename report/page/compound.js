// The total of a Poisson number of jumps, by the library's method: a tilted FFT on a grid that
// keeps the jump's mean. A law is a table from vixtail.risk.law_table.
"use strict";

const FEWEST_CELLS = 2 ** 12;
// Rounding jumps to the grid adds variance, which is small while a cell is narrower than a jump.
const CELLS_PER_JUMP = 8;
// Tilting damps the mass that wraps around the grid. Only the grid's lower half is used.
const TILT = 16;
const GRIDS = new Map();

/** What is the same for every grid of so many cells. */
function gridOf(cells) {
  const table = (of) => new Float64Array(cells).map((_, cell) => of(cell / cells));
  const wave = (of) => table((share) => of(2 * Math.PI * share));
  if (!GRIDS.has(cells)) {
    GRIDS.set(cells, { damping: table((share) => Math.exp(-TILT * share)), cosines: wave(Math.cos), sines: wave(Math.sin) });
  }
  return GRIDS.get(cells);
}

/** In place. With its arguments exchanged it is the inverse, times their length. */
function fft(real, imaginary) {
  const cells = real.length;
  const { cosines, sines } = gridOf(cells);
  for (let i = 1, j = 0; i < cells; i++) {
    let bit = cells >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i >= j) continue;
    const [re, im] = [real[i], imaginary[i]];
    real[i] = real[j];
    imaginary[i] = imaginary[j];
    real[j] = re;
    imaginary[j] = im;
  }
  for (let half = 1; half < cells; half *= 2) {
    const stride = cells / (2 * half);
    for (let start = 0; start < cells; start += 2 * half) {
      for (let i = start, turn = 0; i < start + half; i++, turn += stride) {
        const j = i + half;
        const re = real[j] * cosines[turn] + imaginary[j] * sines[turn];
        const im = imaginary[j] * cosines[turn] - real[j] * sines[turn];
        real[j] = real[i] - re;
        imaginary[j] = imaginary[i] - im;
        real[i] += re;
        imaginary[i] += im;
      }
    }
  }
}

/** E[min(J, x)], by the cubic with the table's values and slopes at the sizes around x. */
function limitedMean({ sizes, survival, limited_mean: means }, x) {
  if (x >= sizes.at(-1)) return means.at(-1);
  const right = Math.max(placeOf(sizes, x), 1);
  const left = right - 1;
  const width = sizes[right] - sizes[left];
  const t = (x - sizes[left]) / width;
  const bend = width * t * (1 - t) * ((1 - t) * survival[left] - t * survival[right]);
  return means[left] + t * t * (3 - 2 * t) * (means[right] - means[left]) + bend;
}

/** The size that a jump exceeds with this chance. */
function sizeBeyond({ sizes, survival }, chance) {
  const right = survival.findIndex((value) => value < chance);
  if (right < 1) return sizes.at(right);
  const share = (survival[right - 1] - chance) / (survival[right - 1] - survival[right]);
  return sizes[right - 1] + share * (sizes[right] - sizes[right - 1]);
}

/** The law of the total on [0, span / 2], where `count` jumps are expected. */
class Lattice {
  constructor(law, count, span) {
    const cells = Math.max(FEWEST_CELLS, 2 ** Math.ceil(Math.log2(CELLS_PER_JUMP * count)));
    const { damping } = gridOf(cells);
    this.step = span / cells;
    const [real, imaginary] = [new Float64Array(cells), new Float64Array(cells)];
    for (let cell = 0, mean = 0, beyond = 1; cell < cells; cell++) {
      const nextMean = limitedMean(law, (cell + 1) * this.step);
      const nextBeyond = (nextMean - mean) / this.step;
      real[cell] = (beyond - nextBeyond) * damping[cell];
      mean = nextMean;
      beyond = nextBeyond;
    }
    fft(real, imaginary);
    for (let cell = 0; cell < cells; cell++) {
      const size = Math.exp(count * (real[cell] - 1));
      real[cell] = size * Math.cos(count * imaginary[cell]);
      imaginary[cell] = size * Math.sin(count * imaginary[cell]);
    }
    fft(imaginary, real);
    // A node stands for the cell around it, so the sum up to it is the CDF half a step on.
    let sum = 0;
    this.cumulative = real.slice(0, cells / 2).map((mass, cell) => (sum += mass / damping[cell] / cells));
  }

  /** For a level above the atom. Infinite if it lies beyond the grid. */
  quantile(level) {
    const node = this.cumulative.findIndex((chance) => chance >= level);
    if (node < 1) return node ? Infinity : this.step / 2;
    const [below, above] = this.cumulative.subarray(node - 1, node + 1);
    return this.step * (node - 0.5 + (level - below) / (above - below));
  }

  /** E[min(S, x)]. */
  limitedMean(x) {
    const cells = x / this.step;
    const node = Math.floor(cells);
    const whole = this.cumulative.subarray(0, node).reduce((sum, chance) => sum + chance, 0);
    return x - this.step * (whole + (cells - node) * this.cumulative[node]);
  }

  /** The mean density in equal bins over the grid, without the atom. */
  density() {
    const cellsInBin = this.cumulative.length / 256;
    const [x, y] = [[], []];
    for (let node = 0; node + cellsInBin < this.cumulative.length; node += cellsInBin) {
      x.push((node + 0.5 + cellsInBin / 2) * this.step);
      y.push(Math.max(this.cumulative[node + cellsInBin] - this.cumulative[node], 0) / (cellsInBin * this.step));
    }
    return { x, y };
  }
}

/** A grid fitted to the quantile at a level above the atom. */
function latticeAround(law, count, level) {
  let span = 3 * (count * law.median + sizeBeyond(law, Math.min((1 - level) / count, 0.5)));
  for (let attempt = 0; attempt < 40; attempt++) {
    const lattice = new Lattice(law, count, span);
    const quantile = lattice.quantile(level);
    if (quantile > span / 3.5 && quantile < span / 2.01) return lattice;
    span = quantile === Infinity ? 4 * span : 2.5 * quantile;
  }
  throw new RangeError(`No grid resolves the quantile at ${level}.`);
}

const NORMAL_QUANTILES = { 0.95: 1.6448536269514722, 0.99: 2.3263478740408408 };
const normalDensity = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

/** The figures of the total, where each jump is `scale` times one from the law. */
function riskOfTotal(law, count, scale, level) {
  const [atom, mean, deviation] = [Math.exp(-count), count * law.mean, Math.sqrt(count * law.second_moment)];
  const lattice = level > atom ? latticeAround(law, count, level) : null;
  const quantile = lattice?.quantile(level) ?? 0;
  // The exact mean gives what lies beyond VaR, so no grid has to reach the far tail.
  const shortfall = quantile + (mean - (lattice?.limitedMean(quantile) ?? 0)) / (1 - level);
  const z = NORMAL_QUANTILES[level];
  const normal = (deviations) => (deviation < Infinity ? scale * (mean + deviations * deviation) : null);
  return {
    atom,
    mean: scale * mean,
    deviation: scale * deviation,
    var: scale * quantile,
    cvar: scale * shortfall,
    "normal-var": normal(z),
    "normal-cvar": normal(normalDensity(z) / (1 - level)),
  };
}
