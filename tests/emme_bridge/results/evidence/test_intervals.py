import emme_bridge


def test_the_next_counts_remove_less_than_all_the_uncertainty(data):
    gains = emme_bridge.adjust(data / "london-dlr").next_counts["error_removed"]
    assert 0.5 < gains.sum() <= 1
    assert gains.idxmax() == 0
