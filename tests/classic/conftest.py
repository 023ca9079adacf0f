import io

import pytest

from gooding.classic import compare


@pytest.fixture(scope="session")
def vectors():
    """What `gooding compare --export` writes."""
    stream = io.StringIO()
    compare(export=stream)
    return stream.getvalue()
