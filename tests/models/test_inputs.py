from typing import Annotated

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.columns import Headings, StationColumn
from robustline.models.inputs import Inputs, PerBuffer, PerStation
from robustline.models.simulation.replications import RunLength, SimulatedInputs
from robustline.models.validation import Count, Positive, Whole


class ToyInputs(SimulatedInputs):
    alternatives = (({"rate"}, {"time"}),)

    time: PerStation[Positive] | None = None
    rate: PerStation[Positive] | None = None
    machines: PerStation[Count] = (1,)
    buffers: PerBuffer[Whole] | None = None
    parts: RunLength = 100


def test_single_values_spread_and_one_station_can_differ():
    line = ToyInputs.parse({"time": np.array([1, 2, 3]), "buffers": 2.0, "machines[2]": 4})
    assert (line.stations, line.buffers, line.machines) == (3, (2, 2), (1, 4, 1))


def test_a_change_replaces_the_other_way_of_saying_it():
    assert ToyInputs.merge({"time": 1, "time[2]": 3, "parts": 5}, {"rate": 2}) == {
        "parts": 5,
        "rate": 2,
    }


def test_none_replaces_no_other_way_of_saying_it():
    assert ToyInputs.parse(ToyInputs.merge({"time": [1, 2]}, {"rate": None})).time == (1, 2)


def test_stations_may_be_named_by_number():
    assert ToyInputs.parse({"names": [10, 20]}).names == ("10", "20")


def test_the_number_of_stations_outlives_the_list_that_gave_it():
    assert ToyInputs.parse(ToyInputs.merge({"time": [1, 2, 3]}, {"time": 4})).time == (4, 4, 4)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"time": [1, -2]}, "time of station 2 is -2, but it should be greater than 0"),
        ({"time": [1, True]}, "time of station 2 is True"),
        ({"time": [1, float("nan")]}, "finite"),
        ({"time": [1, 1], "buffers": 1.5}, "buffer 1 is 1.5, but it should be a whole number"),
        ({"time": [1, 1], "rate": 1}, "rate and time are both given"),
        ({"stations": 1, "parts": 10**400}, r"is 10+\.\.\.0+, .* equal to 1,000,000,000\."),
        ({"time": [1, 1], "buffers": [1, 1]}, "buffers has 2 values"),
        ({"time": 1}, "stations is not given"),
        ({"stations": 10**9}, "from 1 to 1,000"),
        ({"stations": 2, "time[1]": 1}, "Give time too"),
        ({"stations": 2, "machines[0]": 1}, "count 1 to 2"),
    ],
)
def test_bad_inputs_name_the_input_and_the_station(setting, message):
    with pytest.raises(ModelError, match=message):
        ToyInputs.parse(setting)


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ({"time": [1, -2]}, "time[2]"),
        ({"stations": 2, "time": -2}, "time"),
        ({"stations": 2, "time": 1, "time[2]": -2}, "time[2]"),
        ({"stations": 2, "time[1]": 1}, "time[1]"),
        ({"time": [1, 1], "buffers": [1, 1]}, "buffers"),
        ({"stations": 2, "parts": 0}, "parts"),
        ({"stations": 2, "tme": 1}, "tme"),
        ({"time": 1}, "stations"),
    ],
)
def test_an_error_carries_the_key_as_it_was_given(setting, key):
    with pytest.raises(ModelError) as caught:
        ToyInputs.parse(setting)
    assert caught.value.key == key


def test_headings_may_stand_inside_or_outside_an_optional_type():
    class Sheet(Inputs):
        inside: Annotated[PerBuffer[Whole], Headings("room")] | None = None
        outside: Annotated[PerStation[Whole] | None, Headings("a", "b")] = None
        pallets: Count = 1

    assert Sheet.station_columns() == {
        "names": StationColumn((), per_buffer=False),
        "inside": StationColumn(("room",), per_buffer=True),
        "outside": StationColumn(("a", "b"), per_buffer=False),
    }
