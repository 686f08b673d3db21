"""The lines of Seo and Chung's six buffer experiments.

A study's `derive` function gets the factor levels as keyword arguments, and returns model inputs.
"""

from robustline.models.transfer_line import apportion

# Table 6: the total of places, by the number of buffers.
TOTALS = {
    3: {"low": 6, "mid": 12, "high": 18},
    6: {"low": 24, "mid": 48, "high": 72},
    9: {"low": 45, "mid": 90, "high": 135},
}

# Table 1: identical stations, by availability in percent. The paper's "90" is 90.9.
REPAIR_RATE = 0.05
FAILURE_RATE = {80: 0.0125, 90: 0.005, 95: 0.0026}

# Table 2: unequal stations with a mean availability of 80%, by the number of buffers.
FAILURE_RATES = {
    3: [0.004, 0.005, 0.007, 0.008],
    6: [0.004, 0.005, 0.005, 0.006, 0.006, 0.008, 0.008],
    9: [0.004, 0.004, 0.005, 0.005, 0.006, 0.006, 0.007, 0.007, 0.008, 0.008],
}
REPAIR_RATES = {
    3: [0.036, 0.028, 0.021, 0.019],
    6: [0.036, 0.028, 0.028, 0.024, 0.024, 0.019, 0.019],
    9: [0.036, 0.036, 0.028, 0.028, 0.024, 0.024, 0.021, 0.021, 0.019, 0.019],
}
# The paper prints no rates for 90% and 95%. These multiples of the failure rates give them.
FAILURE_FACTORS = {
    3: {80: 1, 90: 0.4355, 95: 0.2039},
    6: {80: 1, 90: 0.4378, 95: 0.2054},
    9: {80: 1, 90: 0.4373, 95: 0.2052},
}

# Table 3: processing times, by the number of buffers and their spread in percent.
PROCESS_TIMES = {
    3: {10: [0.9, 1, 1, 1.1], 20: [0.8, 0.9, 1.1, 1.2], 30: [0.7, 0.9, 1.1, 1.3]},
    6: {
        10: [0.9, 0.925, 0.95, 1, 1.05, 1.075, 1.1],
        20: [0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2],
        30: [0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3],
    },
    9: {
        10: [0.9, 0.925, 0.95, 0.975, 1, 1, 1.025, 1.05, 1.075, 1.1],
        20: [0.8, 0.85, 0.9, 0.95, 0.975, 1.025, 1.05, 1.1, 1.15, 1.2],
        30: [0.7, 0.75, 0.8, 0.9, 0.95, 1.05, 1.1, 1.2, 1.25, 1.3],
    },
}


def identical(buffer_rule, total_buffer, buffers, availability):
    """Experiments 1 and 4: all stations are alike."""
    return {
        "stations": buffers + 1,
        "process_time": 1.0,
        "failure_rate": FAILURE_RATE[availability],
        "repair_rate": REPAIR_RATE,
        "total_buffer": TOTALS[buffers][total_buffer],
        "buffer_rule": buffer_rule,
    }


def unequal_failures(buffer_rule, total_buffer, buffers, availability, failure_pattern):
    """Experiment 2: the stations differ in failure and repair rates."""
    rates = [rate * FAILURE_FACTORS[buffers][availability] for rate in FAILURE_RATES[buffers]]
    return identical(buffer_rule, total_buffer, buffers, availability) | {
        "failure_rate": arrange(rates, failure_pattern),
        "repair_rate": arrange(REPAIR_RATES[buffers], failure_pattern),
    }


def unequal_failures_downstream(buffer_rule, total_buffer, buffers, availability, failure_pattern):
    """Experiment 5: as 2, but the repair rule looks only at the station after each buffer."""
    line = unequal_failures(buffer_rule, total_buffer, buffers, availability, failure_pattern)
    if buffer_rule == "repair":
        del line["buffer_rule"]
        repair_times = [1 / rate for rate in line["repair_rate"][1:]]
        line["buffers"] = apportion(line.pop("total_buffer"), repair_times)
    return line


def unequal_times(
    buffer_rule, total_buffer, buffers, availability, failure_pattern, time_spread, time_pattern
):
    """Experiments 3 and 6: the stations differ in processing time too."""
    line = unequal_failures(buffer_rule, total_buffer, buffers, availability, failure_pattern)
    return line | {"process_time": arrange(PROCESS_TIMES[buffers][time_spread], time_pattern)}


def arrange(values, pattern):
    """Lay values along the line. A peak deals them from the ends in: left, right, right, left."""
    if pattern in ("decreasing", "valley"):
        values = values[::-1]
    if pattern in ("increasing", "decreasing"):
        return values
    left = [value for turn, value in enumerate(values) if turn % 4 in (0, 3)]
    right = [value for turn, value in enumerate(values) if turn % 4 in (1, 2)]
    return left + right[::-1]
