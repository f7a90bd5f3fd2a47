import numpy as np
import pytest

from emme_bridge.results.forecast import adjusted_forecast


def test_the_rules_of_apply():
    seed, adjusted, forecast = np.array([[10, 0.01, 0, 10, 0.01], [15, 0.04, 3, 2, 8], [20, 100, 5, 4, 0.02]])
    assert adjusted_forecast(seed, adjusted, forecast, "ratio") == pytest.approx([30, 400, 5, 0.8, 16])
    assert adjusted_forecast(seed, adjusted, forecast, "difference") == pytest.approx([25, 100.03, 8, -4, 8.01])
    assert adjusted_forecast(seed, adjusted, forecast, "pivot") == pytest.approx([30, 100.15, 8, 0.8, 8.05])
    assert adjusted_forecast(seed, adjusted, seed, "pivot") == pytest.approx(adjusted)
