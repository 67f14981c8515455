"""Set up the course and run it. Needs only Python 3.11 to 3.15.

    python3 course.py lab     open the course in JupyterLab
    python3 course.py test    run pytest --nbval, on all cores
    python3 course.py book    build the web book in build/book; --pdf prints it too
    python3 course.py handout DIR    copy the whole course into DIR, without its solutions

The first run installs requirements.txt into the folder .venv beside this file, from wheels only.
Further arguments are passed on to JupyterLab, pytest or the book's builder.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
COMMANDS = {
    "lab": ["-m", "jupyterlab", f"--config={ROOT / 'binder' / 'jupyter_server_config.py'}"],
    "test": ["-m", "pytest", "--nbval"],
    "book": ["-P", "-m", "book"],  # -P: import nothing from the caller's folder
    "handout": [str(ROOT / "tools" / "make_handout.py")],
}


def run_with_dots(command: "list[str | Path]") -> "tuple[int, str]":
    """Print a dot every two seconds while it runs. Returns its exit status and its error output."""
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, errors="replace"
    ) as process:
        while True:
            try:
                _, errors = process.communicate(timeout=2)
                print(flush=True)
                return process.returncode, errors
            except subprocess.TimeoutExpired:
                print(".", end="", flush=True)


def pip_install(*arguments: str) -> str:
    """Install without compiling anything. Returns pip's complaint, or nothing if it succeeded."""
    options = ["-q", "--only-binary=:all:"]
    if not sys.dont_write_bytecode:
        options.append("--no-compile")  # Python keeps the bytecode of the few modules that it uses
    status, errors = run_with_dots([PYTHON, "-m", "pip", "install", *options, *arguments])
    return (errors or "pip failed.") if status else ""


def install(pins: "list[str]") -> None:
    """Where a pinned version has no wheel for this Python, take the newest version that has."""
    wanted = {re.split("[=;]", pin)[0].lower(): pin for pin in pins}
    unpinned = []
    print(f"Installing {len(wanted)} packages, and those that they need", end="", flush=True)
    while complaint := pip_install(*wanted.values()):
        missing = re.search(r"No matching distribution found for ([\w-]+)", complaint)
        name = missing[1].lower() if missing else ""
        if re.search("Retrying|Could not fetch URL|ProxyError", complaint):
            sys.exit(
                f"{complaint}\npip cannot reach its packages. Check the network, and try again."
            )
        if name in wanted and name not in unpinned:
            unpinned.append(name)
            wanted[name] = re.sub(r"==[^;]*", "", wanted[name])
        elif name == "pyamg":
            del wanted[name]
            print("pyamg has no wheel here. The course runs without it; large meshes are slower.")
        elif name:
            sys.exit(
                f"{complaint}\nNo version of {name} has a wheel for this Python on this kind of "
                "machine, and compiling it is not tried. Use another Python: 3.11 is known to work."
            )
        else:
            sys.exit(f"{complaint}\nThe installation failed, for the reason that pip gives above.")
    if newest := [name for name in unpinned if name in wanted]:
        print(
            f"The pinned versions of {', '.join(newest)} have no wheels for this Python, so the "
            "newest that do were installed. A notebook's last digits may differ from those stored."
        )


def set_up(with_book: bool) -> None:
    """Install, unless the same requirements were installed to the end from this same folder."""
    stamp = ENVIRONMENT / "installed.txt"
    installed = stamp.read_bytes() if PYTHON.exists() and stamp.exists() else b""
    pins = (ROOT / "requirements.txt").read_bytes()
    book_pins = (ROOT / "book" / "requirements.txt").read_bytes() if with_book else b""
    course = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes() + pins
    if installed.startswith(course + book_pins):
        return
    print("Setting up .venv. This takes a minute or two, once.", flush=True)
    has_pip = PYTHON.exists() and any(SCRIPTS.glob("pip*"))
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", ENVIRONMENT]):
        sys.exit("Python could not make a virtual environment. On Debian, install python3-venv.")
    install([line for line in (pins + book_pins).decode().splitlines() if line[:1].isalpha()])
    if not installed.startswith(course):
        print("Installing the course's own package", end="", flush=True)
        if complaint := pip_install("--no-deps", "-e", "."):
            sys.exit(f"{complaint}\nThe course's own package could not be installed.")
    stamp.write_bytes(course + book_pins)


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        print(__doc__)
        return 0 if sys.argv[1:] in (["-h"], ["--help"]) else 2
    if sys.version_info < (3, 11):  # noqa: UP036, this file is run before any version is enforced
        sys.exit("The course needs Python 3.11 or later. This is " + sys.version.split()[0] + ".")
    set_up(with_book=sys.argv[1] == "book")
    path = str(SCRIPTS) + os.pathsep + os.environ.get("PATH", "")
    command = [PYTHON, *COMMANDS[sys.argv[1]], *sys.argv[2:]]
    folder = None if sys.argv[1] in ("book", "handout") else ROOT  # their paths are the caller's
    environment = {**os.environ, "PATH": path}
    environment.setdefault("JUPYTER_CONFIG_PATH", str(ROOT / "binder"))  # Markdown opens rendered
    process = subprocess.Popen(command, cwd=folder, env=environment)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has had the Ctrl+C too, and JupyterLab asks before it stops


if __name__ == "__main__":
    sys.exit(main())
