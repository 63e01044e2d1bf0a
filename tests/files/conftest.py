import warnings

import pytest

from symdelay import InputWarning, read_network


@pytest.fixture(autouse=True)
def _quiet():
    """Tests that are about a warning ask for it."""
    warnings.simplefilter("ignore", InputWarning)


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in the test's folder, and give its path."""

    def save(content, name="lines.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def links():
    """Read a file. Gives its edges as sorted text, such as "0-1:8" or "0>1:8", and its warnings."""

    def links(path, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            graph = read_network(path, **options)
        assert all(x.category is InputWarning and x.filename == __file__ for x in caught)
        words = [
            (f"{u}>{v}" if graph.is_directed() else f"{min(u, v)}-{max(u, v)}") + f":{weight}"
            for u, v, weight in graph.edges(data="weight", default=1)
        ]
        return " ".join(sorted(words)), " ".join(str(x.message) for x in caught)

    return links
