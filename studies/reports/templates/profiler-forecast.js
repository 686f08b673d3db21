// The forecast of doe/advice at a setting, from what reports/pages/profiler/packing.py wrote.

const TINY = 2.2250738585072014e-308; // As in Python, a perfect setting gets a finite ratio.
const LARGEST_EXPONENT = 300;

function decibels(power) {
  return 10 * Math.log10(Math.max(power, TINY));
}

// The functions of doe/process_ratios.py, under their names.
const RATIOS = {
  larger: (mean, sd) => decibels(mean ** 2) - 6 * decibels(Math.hypot(1, sd / mean)),
  smaller: (mean, sd) => -decibels(mean ** 2 + sd ** 2),
  nominal: (mean, sd) => decibels(mean ** 2) - decibels(sd ** 2),
  nominal_variance: (mean, sd) => -decibels(sd ** 2),
  on_target: (mean, sd, target) => -decibels((mean - target) ** 2 + sd ** 2),
  fraction: (mean) => decibels((1 - mean) / mean),
};

// An end that is null is infinite.
function clip(value, [low, high], margin = 0) {
  return Math.min(Math.max(value, (low ?? -Infinity) + margin), (high ?? Infinity) - margin);
}

function sdFromLog(log) {
  return Math.exp(clip(log, [-LARGEST_EXPONENT, LARGEST_EXPONENT]));
}

function variance(values) {
  const mean = sum(values) / values.length;
  return sum(values.map((value) => (value - mean) ** 2)) / values.length;
}

function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const below = Math.floor(place);
  return sorted[below] + (place - below) * (sorted[below + 1] - sorted[below]);
}

function withInterval(expected, draws) {
  const sorted = draws.toSorted();
  const [low, high] = [quantile(sorted, 0.025), quantile(sorted, 0.975)];
  return [expected, Math.min(low, expected), Math.max(high, expected)];
}

// The methods that take `drawn` give arrays: of the draws, or else of the one expected value.
class EstimatedForecast {
  static async unpack(packed, curves) {
    const forecast = Object.assign(new EstimatedForecast(), packed);
    forecast.levelSurface = await Surface.unpack(packed.level.surface, curves);
    if (packed.spread?.surface) {
      forecast.spreadSurface = await Surface.unpack(packed.spread.surface, curves);
    } else if (packed.spread) {
      forecast.readingSd = floatsOf(packed.spread.draws);
    }
    return forecast;
  }

  statistics(stops, drawn) {
    // Noise factors follow the control factors, and rest at their first stop.
    const setting = Array.from({ length: this.factorCount }, (_, factor) => stops[factor] ?? 0);
    const levels = this.levels(setting, drawn);
    const found = { [this.statistic]: levels.map((level) => clip(level, this.limits)) };
    if (!this.spread) return found;
    found.sd = this.spreadSurface
      ? this.modelledSpreads(setting, levels, drawn)
      : this.transmittedSpreads(setting, drawn);
    if (this.ratio in RATIOS) {
      found.sn = levels.map((level, at) =>
        RATIOS[this.ratio](clip(level, this.limits, this.least), found.sd[at], this.target),
      );
    }
    return found;
  }

  levels(setting, drawn) {
    const surface = this.levelSurface;
    if (drawn) return surface.draws(setting).map((own, at) => this.natural(own, surface.scale[at]));
    const means = surface.means(setting).map((own, scale) => this.natural(own, scale));
    return [clip(surface.average(means), this.level.limits)];
  }

  natural(value, scale) {
    const { bounded, unit, limits } = this.level;
    if (!bounded[scale]) return clip(value, limits);
    const [low, high] = bounded[scale];
    if (high === null)
      return clip(low + Math.exp(Math.min(value * unit, LARGEST_EXPONENT)), limits);
    return clip(low + (high - low) / (1 + Math.exp(-value * unit)), limits);
  }

  modelledSpreads(setting, levels, drawn) {
    const surface = this.spreadSurface;
    const { powers, leastLevel } = this.spread;
    const rise = (scale, level) => powers[scale] * Math.log(Math.max(level, leastLevel));
    if (drawn) {
      const logs = surface.draws(setting);
      return logs.map((log, at) => sdFromLog(log + rise(surface.scale[at], levels[at])));
    }
    const logs = surface.means(setting).map((log, scale) => log + rise(scale, levels[0]));
    return [sdFromLog(surface.average(logs))];
  }

  transmittedSpreads(setting, drawn) {
    let variances = (drawn ? this.readingSd : [this.spread.sd]).map((sd) => sd ** 2);
    for (const [factor, count] of this.spread.conditions) {
      const settings = Array.from({ length: count }, (_, at) => setting.with(factor, at + 1));
      const under = settings.map((own) => this.levels(own, drawn));
      variances = variances.map((own, at) => own + variance(under.map((levels) => levels[at])));
    }
    return variances.map(Math.sqrt);
  }
}

class ResponseForecast {
  static async unpack(packed) {
    const elsewhere =
      packed.elsewhere && (await EstimatedForecast.unpack(packed.elsewhere, packed.curves));
    return Object.assign(new ResponseForecast(), packed, { elsewhere });
  }

  // By statistic: the forecast, and the two ends of its interval.
  outlook(setting) {
    const listed = this.listed[setting.join()];
    if (listed) return listed;
    const expected = this.elsewhere.statistics(setting, false);
    const draws = Object.entries(this.elsewhere.statistics(setting, true));
    return Object.fromEntries(
      draws.map(([name, own]) => [name, withInterval(expected[name][0], own)]),
    );
  }

  expected(setting, name) {
    const found = this.listed[setting.join()] ?? this.elsewhere.statistics(setting, false);
    return found[name]?.[0] ?? NaN;
  }

  isEvaluated(setting) {
    return this.evaluated.includes(setting.join());
  }

  isForbidden(setting) {
    return isInAny(this.limits.forbidden, setting);
  }

  isOutside(setting) {
    const { outside, ellipsoids, reach } = this.limits;
    const along = (axis) =>
      sum(
        curvesAt(
          axis.map((curve) => this.curves[curve]),
          setting,
        ),
      );
    const isBeyond = (axes) => Math.hypot(...axes.map(along)) > reach;
    return isInAny(outside, setting) || ellipsoids.some(isBeyond);
  }
}

function isInAny(combinations, setting) {
  return combinations.some((own) => own.every(([factor, marks]) => marks[setting[factor]]));
}
