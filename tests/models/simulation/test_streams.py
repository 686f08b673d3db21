import numpy as np
from scipy import stats

from robustline.models.simulation.streams import stream_states, uniform


def test_a_state_depends_on_its_keys_and_not_on_how_many_are_asked_for():
    many = stream_states(7, 20, 5)
    assert (stream_states(7, 3, 2) == many[:3, :2]).all()
    assert (stream_states(7, 4, 5, first=16) == many[16:]).all()
    assert len(np.unique([many, stream_states(8, 20, 5)])) == 2 * many.size


def test_the_generator_follows_the_published_xoshiro256_plus_sequence():
    states = np.array([[1, 2, 3, 4]], dtype=np.uint64)
    for word in (5, 211106232532999, 211106635186183, 9223759065350669058, 9250833439874351877):
        assert uniform(states, 0) == ((word >> 12) + 0.5) / 2**52


def test_streams_are_uniform_and_unrelated():
    states = stream_states(1, 1, 2)[0]
    one, other = np.array([[uniform(states, s) for s in (0, 1)] for _ in range(20_000)]).T
    assert stats.kstest(one, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.03
