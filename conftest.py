"""Make a bare `pytest --nbval` use this environment's Python, whatever kernels are installed."""

import pytest


def pytest_configure(config: pytest.Config) -> None:
    if not getattr(config.option, "nbval_kernel_name", None):
        config.option.nbval_current_env = True
