"""Two made-up circuits, for the examples `circuit` and `load-cell`."""


def regulator(
    feed_kohm: float, lower_kohm: float, ratio: float, gain: float, supply: float
) -> float:
    """The output in volts of a 6.2 V Zener reference and an amplifier with a feedback divider."""
    zener_kohm, bias_milliamps = 0.04, 0.0005
    reference = 6.2 + (supply - 6.2) * zener_kohm / (feed_kohm + zener_kohm)
    ideal = reference * (1 + ratio) + bias_milliamps * lower_kohm * ratio
    return ideal / (1 + (1 + ratio) / gain)


def load_cell(
    bridge: str,
    lead_metres: float,
    amplifier: float,
    kilograms: float,
    celsius: float,
    supply: float,
) -> float:
    """The output in millivolts of a strain-gauge bridge. More gauges cancel more drift."""
    uncancelled = {"quarter": 1.0, "half": 0.4, "full": 0.1}[bridge]
    drift = 0.02 * uncancelled * (1 + lead_metres / 3) * (celsius - 20)
    return amplifier * supply * 0.008 * (kilograms + drift)
