"""A stand-in for a solver: a coated steel sheet warms up in an oven while its coating cures."""

import argparse
import json
import math

HEAT_TRANSFER = {"low": 15, "medium": 25, "high": 40}  # W/(m² K)
FAN_POWER = {"low": 0.5, "medium": 1.5, "high": 4.0}  # kW
HEAT_CAPACITY = 3_600  # J/(m² K) for each millimetre of steel
ACTIVATION = 7_000  # K

parser = argparse.ArgumentParser(description=__doc__)
for name in ("temperature", "minutes", "thickness", "start"):
    parser.add_argument(f"--{name}", type=float, required=True)
parser.add_argument("--fan", choices=HEAT_TRANSFER, required=True)
oven = parser.parse_args()

lag = HEAT_CAPACITY * oven.thickness / (2 * HEAT_TRANSFER[oven.fan])
cure = 0.0  # 1 is the cure of ten minutes at 180 °C
for second in range(round(60 * oven.minutes)):
    celsius = oven.temperature + (oven.start - oven.temperature) * math.exp(-second / lag)
    cure += math.exp(ACTIVATION * (1 / 453.15 - 1 / (celsius + 273.15))) / 600
energy = (0.12 * (oven.temperature - 20) + FAN_POWER[oven.fan]) * oven.minutes / 60  # kWh

print(f"The sheet's time constant is {lag:.0f} s.")  # Only the last line is read.
print(json.dumps({"cure": cure, "energy": energy}))
