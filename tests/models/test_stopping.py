"""Simulations can be stopped in mid-run, and where their slices end changes no bit."""

import signal
import sys
import threading

import pytest

from robustline.models import find_model, stopping

LINES = {
    "conwip_line": {
        "process_time": [1, 0.8, 0.9],
        "cards": 5,
        "order_rate": 0.7,
        "backorder_limit": 3,
    },
    "pallet_loop": {"down_probability": [0.1, 0.2, 0.1], "buffers": 3, "pallets": 5},
    "inspection_loop": {"service_rate": [1, 30, 2], "pallets": 4, "defect_rate": 0.1},
}
BLOCKING = {"capacity": [2, 2, 2], "inspection_rate": 0.5}
SLOW_WARMUPS = {"conwip_line": 5 * 10**7, "pallet_loop": 5 * 10**8, "inspection_loop": 10**8}


def simulation(kind, length, **changes):
    model = find_model(kind)(**LINES[kind], method="simulation", **changes)
    return model.solve(**{model.inputs.length_input: length})


@pytest.mark.parametrize(
    ("kind", "changes"), [*((kind, {}) for kind in LINES), ("inspection_loop", BLOCKING)]
)
def test_results_do_not_depend_on_the_slices(kind, changes, monkeypatch):
    def with_slices_of(size):
        def fixed(total=10**9, **_):
            return (min(size, total - done) for done in range(0, total, size))

        for name, module in sys.modules.items():
            if name.startswith(f"robustline.models.{kind}.") and hasattr(module, "slices"):
                monkeypatch.setattr(module, "slices", fixed)
                patched.append(name)
        return simulation(kind, 100, **changes)

    patched = []
    expected = simulation(kind, 100, **changes)
    assert [with_slices_of(size) for size in (1, 7, 10**9)] == [expected] * 3
    assert patched


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer that sends a signal")
@pytest.mark.parametrize("kind", LINES)
def test_ctrl_c_ends_a_simulation_in_mid_run(kind):
    def interrupt(*_):
        seconds.append(signal.getitimer(signal.ITIMER_PROF)[0])
        raise KeyboardInterrupt

    simulation(kind, 100)
    seconds, earlier = [], signal.signal(signal.SIGVTALRM, interrupt)
    try:
        # Both timers count the process's own work, so the machine's load does not matter.
        signal.setitimer(signal.ITIMER_PROF, 1_000)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            simulation(kind, 100, warmup=SLOW_WARMUPS[kind])
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGVTALRM, earlier)
    assert 1_000 - seconds[0] < 2


def test_slices_add_up_and_stop_only_their_own_thread():
    assert sum(stopping.slices(10**6 + 1)) == 10**6 + 1
    assert list(stopping.slices(0)) == []
    done, elsewhere = [], []
    with stopping.stopping_when(lambda: len(done) == 2):
        for size in stopping.slices():
            done.append(size)
            other = threading.Thread(target=lambda: elsewhere.append(sum(stopping.slices(999))))
            other.start()
            other.join()
    assert (len(done), elsewhere) == (2, [999, 999])
