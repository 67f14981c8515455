"""Set up the course and run it. Needs only Python 3.11, 3.12 or 3.13.

    python3 course.py lab     open the course in JupyterLab
    python3 course.py test    run pytest --nbval

The first run installs requirements.txt into the folder .venv beside this file. Further arguments
are passed on to JupyterLab or pytest.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
COMMANDS = {
    "lab": ["jupyterlab", "--LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb"],
    "test": ["pytest", "--nbval"],
}


def set_up() -> None:
    """Install, unless the same requirements were installed to the end from this same folder."""
    stamp = ENVIRONMENT / "installed.txt"
    files = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = b"".join([os.fsencode(ROOT), *files])
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Setting up .venv. This takes a minute or two, once.", flush=True)
    has_pip = PYTHON.exists() and any(SCRIPTS.glob("pip*"))
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", ENVIRONMENT]):
        sys.exit("Python could not make a virtual environment. On Debian, install python3-venv.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "-q", "-r", "requirements.txt"], cwd=ROOT):
        sys.exit(
            "The installation failed: see pip's message above. Run the command again to retry."
        )
    stamp.write_bytes(wanted)


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        print(__doc__)
        return 0 if sys.argv[1:] in (["-h"], ["--help"]) else 2
    if sys.version_info < (3, 11):  # noqa: UP036, this file is run before any version is enforced
        sys.exit("The course needs Python 3.11 or later. This is " + sys.version.split()[0] + ".")
    set_up()
    path = str(SCRIPTS) + os.pathsep + os.environ.get("PATH", "")
    command = [PYTHON, "-m", *COMMANDS[sys.argv[1]], *sys.argv[2:]]
    process = subprocess.Popen(command, cwd=ROOT, env={**os.environ, "PATH": path})
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has had the Ctrl+C too, and JupyterLab asks before it stops


if __name__ == "__main__":
    sys.exit(main())
