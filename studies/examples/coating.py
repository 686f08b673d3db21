"""A made-up coating. Heat and time make it stick, and also turn it yellow."""

import math


def coat(temperature, time):
    cure = (temperature - 160) / 20 + 0.6 * math.log(time / 30) / math.log(4 / 3)
    rush = (temperature - 160) / 20 - (time - 30) / 10
    return {
        "adhesion": 12 - 0.7 * (cure - 1) ** 2 - 0.25 * rush**2,
        "yellowing": 2 * math.exp((temperature - 160) / 40) * (time / 30) ** 0.4,
    }
