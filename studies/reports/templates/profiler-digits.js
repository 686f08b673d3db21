// Numbers as reports/digits.py writes them, so that the profiler and the headline agree.

const NO_ERROR = 1e-9;
const [LEAST_PLAIN, MOST_PLAIN] = [1e-5, 1e15];

function exponent(value) {
  return Math.floor(Math.log10(value));
}

// A forecast and the ends of its interval, in no more digits than that interval supports.
function supported(values) {
  const halfWidth = (values[2] - values[1]) / 2;
  const size = Math.max(...values.map(Math.abs));
  if (!(halfWidth > NO_ERROR * size)) return values.map((own) => String(+own.toPrecision(5)));
  const last = exponent(halfWidth / 3);
  if (size < LEAST_PLAIN || size >= MOST_PLAIN) {
    return values.map((own) => own.toExponential(Math.max(exponent(size) - last, 0)));
  }
  const decimals = Math.max(-last, 0);
  const form = new Intl.NumberFormat("en-US", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
  });
  const unit = 10 ** Math.max(last, 0);
  return values.map((own) => form.format(last > 0 ? Math.round(own / unit) * unit : own));
}
