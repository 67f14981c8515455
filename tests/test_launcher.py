"""course.py, against a pip that knows only some wheels; and the settings for Binder."""

import os
import subprocess
import sys

import pytest
from traitlets.config import Config, PyFileConfigLoader

import course

BINDER = course.ROOT / "binder"
PINS = ["numpy==2.4.6", "pyamg==5.4.1; python_version < '4'", "tqdm==4.70.2"]


def install_with(monkeypatch, has_wheel, noise=""):
    calls = []

    def pip(*wanted):
        calls.append(wanted)
        lacking = [pin for pin in wanted if not has_wheel(pin)]
        return f"{noise}ERROR: No matching distribution found for {lacking[0]}" if lacking else ""

    monkeypatch.setattr(course, "pip_install", pip)
    course.install(PINS)
    return calls[-1]


def test_pins_that_have_wheels_are_kept(monkeypatch, capsys):
    assert install_with(monkeypatch, lambda pin: True) == tuple(PINS)
    assert "no wheel" not in capsys.readouterr().out


def test_the_newest_wheel_replaces_a_pin_and_pyamg_may_be_left_out(monkeypatch, capsys):
    installed = install_with(monkeypatch, lambda pin: pin in ("numpy", "tqdm==4.70.2"))
    assert installed == ("numpy", "tqdm==4.70.2")
    said = capsys.readouterr().out
    assert "versions of numpy have no wheels" in said and "runs without it" in said


def test_no_wheel_at_all_is_not_blamed_on_the_network(monkeypatch):
    with pytest.raises(SystemExit, match="No version of numpy has a wheel"):
        install_with(monkeypatch, lambda pin: False)
    with pytest.raises(SystemExit, match="Check the network"):
        install_with(monkeypatch, lambda pin: False, noise="WARNING: Retrying\n")


@pytest.mark.slow
def test_a_long_wait_shows_dots_and_keeps_the_complaint(capsys):
    script = "import sys, time; print('noise'); time.sleep(2.5); sys.exit('no wheel')"
    assert course.run_with_dots([sys.executable, "-c", script]) == (1, "no wheel\n")
    assert set(capsys.readouterr().out) == {".", "\n"}


def test_the_servers_settings_keep_those_of_a_hub():
    hub = Config({"ServerApp": {"tornado_settings": {"headers": {"X-Frame-Options": "DENY"}}}})
    ours = PyFileConfigLoader("jupyter_server_config.py", str(BINDER)).load_config()
    hub.merge(ours)
    assert hub.ServerApp.tornado_settings.keys() == {"headers", "websocket_max_message_size"}


@pytest.mark.skipif(os.name == "nt", reason="Binder runs Linux.")
def test_binder_starts_with_one_thread_and_the_kernel_that_we_test():
    shown = subprocess.check_output(["bash", BINDER / "start", "printenv", "OPENBLAS_NUM_THREADS"])
    assert shown == b"1\n" and "\nipykernel==" in (course.ROOT / "requirements.txt").read_text()
