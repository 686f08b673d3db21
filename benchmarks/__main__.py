"""Run every `bench_*` module, or those named: `python -m benchmarks transfer_line`."""

import importlib
import sys
from pathlib import Path

from benchmarks.harness import Row


def verdict(row: Row) -> str:
    if row.at_least is not None:
        return f"target >= {row.at_least:,g}: {'met' if row.value >= row.at_least else 'MISSED'}"
    if row.at_most is not None:
        return f"target <= {row.at_most:,g}: {'met' if row.value <= row.at_most else 'MISSED'}"
    return ""


def main() -> None:
    found = sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*")
    )
    for name in sys.argv[1:] or found:
        print(f"\n{name}")
        for row in importlib.import_module(f"benchmarks.bench_{name}").measure():
            print(f"  {row.name:<70} {row.value:>10,.5g} {row.unit:<12} {verdict(row)}", flush=True)


if __name__ == "__main__":
    main()
