"""Which station takes each station's parts."""

from collections import Counter
from collections.abc import Sequence

from robustline.models.columns import name_key
from robustline.models.errors import ModelError, suggestion
from robustline.models.inputs import Inputs
from robustline.models.outcomes import station_key


def station_index(line: Inputs, given: int | str, subject: str, key: str) -> int:
    """The station, from 0, that has this name or number. `subject` begins an error's message."""
    names = [name_key(name) for name in line.names or ()]
    if isinstance(given, str):
        name = name_key(given)
        if names.count(name) > 1:
            raise ModelError(
                f"{subject} {given!r}, but several stations have that name. Rename them.", key=key
            )
        if name in names:
            return names.index(name)
        if not name.isdecimal():
            hint = suggestion(given, line.names or ()) or "Give names, or the station's number."
            raise ModelError(f"{subject} {given!r}, but no station has that name. {hint}", key=key)
    if not 1 <= int(given) <= line.stations:
        raise ModelError(
            f"{subject} {given}, but the stations count from 1 to {line.stations}.", key=key
        )
    return int(given) - 1


def consumers(line: Inputs, feeds: Sequence[int | str]) -> tuple[int, ...]:
    """For each station but the last, the later one that it feeds, from 0."""
    found = tuple(
        station_index(line, given, f"feeds of {line.station_name(i)} is", station_key("feeds", i))
        for i, given in enumerate(feeds)
    )
    backwards = [station for station, consumer in enumerate(found) if consumer <= station]
    for station in backwards:
        if circle := _circle_through(station, found):
            raise ModelError(
                f"feeds leads in a circle: {' → '.join(map(line.station_name, circle))}. "
                "No part may move upstream. Let each station feed a later one; for rework, "
                "use scrap_share and rework_time.",
                key=station_key("feeds", station),
            )
    if backwards:
        station = backwards[0]
        raise ModelError(
            f"{line.station_name(station)} feeds {line.station_name(found[station])}, which is "
            "listed before it. List every station before the one that it feeds.",
            key=station_key("feeds", station),
        )
    return found


def assemblies(consumer: Sequence[int]) -> list[int]:
    """The stations, from 0, that several others feed."""
    return sorted(station for station, feeders in Counter(consumer).items() if feeders > 1)


def _circle_through(start: int, consumer: Sequence[int]) -> list[int]:
    """The way from a station back to itself; empty if there is none."""
    way = [start]
    while way[-1] < len(consumer) and len(way) <= len(consumer):
        way.append(consumer[way[-1]])
        if way[-1] == start:
            return way
    return []
