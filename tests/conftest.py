import matplotlib
import pytest
from hypothesis import settings
from support import METHODS

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=METHODS.values(), ids=METHODS)
def method(request):
    return request.param
