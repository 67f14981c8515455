"""The `fluxlib` command."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from fluxlib import __version__
from fluxlib.errors import InputError
from fluxlib.files.course import copy_course
from fluxlib.files.tables import Table, writing
from fluxlib.formulas import Problem
from fluxlib.meshes.structured import ASYMPTOTIC_H, PAPER_SIZES, unit_square
from fluxlib.methods import BarbosaHughes, Nitsche
from fluxlib.studies.convergence import Study, convergence_study

_FIGURE_FORMATS = (".png", ".pdf", ".svg")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows code pages lack β and σ
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except InputError as error:
        print(f"fluxlib: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fluxlib", description="Finite element boundary fluxes.")
    parser.add_argument("--version", action="version", version=f"fluxlib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    study = commands.add_parser("study", help="run the paper's experiment: a table and slopes")
    study.set_defaults(run=_study)
    study.add_argument(
        "--meshes",
        type=int,
        default=16,
        metavar="K",
        help="use the first K of the paper's 16 meshes (default: all)",
    )
    study.add_argument("--beta", type=float, default=10, help="Nitsche's penalty (default: 10)")
    study.add_argument(
        "--alpha",
        type=float,
        default=0.1,
        help="the Barbosa-Hughes parameter (default: 0.1; the paper prints 10)",
    )
    study.add_argument(
        "--solution",
        default="cos(2*pi*(x - y))",
        metavar="U",
        help="the exact solution (default: the paper's)",
    )
    study.add_argument(
        "--figure", type=Path, metavar="FILE", help="save the figure (.png, .pdf, .svg)"
    )
    study.add_argument("--csv", type=Path, metavar="FILE", help="save the table")

    notebooks = commands.add_parser("notebooks", help="copy the course into a folder")
    notebooks.set_defaults(run=_notebooks)
    notebooks.add_argument("folder", type=Path, metavar="DIR", help="no file in it is overwritten")
    return parser


def _study(options: argparse.Namespace) -> None:
    _check_study_options(options)
    problem = Problem.manufactured(options.solution)
    methods = {"Nitsche": Nitsche(options.beta), "Barbosa-Hughes": BarbosaHughes(options.alpha)}
    sizes = PAPER_SIZES[: options.meshes]
    # The command owns its process, so it may catch warnings, and show them after the progress bar.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        study = convergence_study(problem, [unit_square(n) for n in sizes], methods)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"fluxlib: warning: {message}", file=sys.stderr)

    errors = study.table()
    table = Table(["n", *errors.header], ([n, *row] for n, row in zip(sizes, errors.rows)), "#.6g")
    print(f"Flux error for u = {problem.g}, beta = {options.beta:g}, alpha = {options.alpha:g}\n")
    print(table, _slopes(study), sep="\n\n")
    if options.csv:
        table.save_csv(options.csv)
    if options.figure:
        _save_figure(study, options.figure)


def _check_study_options(options: argparse.Namespace) -> None:
    if not 2 <= options.meshes <= len(PAPER_SIZES):
        raise InputError(
            f"--meshes must be between 2 and {len(PAPER_SIZES)}, not {options.meshes}."
        )
    if options.figure and options.figure.suffix.lower() not in _FIGURE_FORMATS:
        raise InputError(f"--figure must end in one of {', '.join(_FIGURE_FORMATS)}.")
    for file in filter(None, (options.figure, options.csv)):
        if not file.parent.is_dir():
            raise InputError(f"Cannot write {file}: its folder does not exist.")


def _slopes(study: Study) -> Table:
    def slope(name: str, h_max: float | None) -> float | str:
        try:
            return study.rate(name, h_max)
        except InputError:
            return "none"

    windows = {"all meshes": None, f"h <= {ASYMPTOTIC_H} (n >= 16)": ASYMPTOTIC_H}
    rows = ([label, *(slope(name, h) for name in study.errors)] for label, h in windows.items())
    return Table(["fitted slope", *study.errors], rows, ".3f")


def _save_figure(study: Study, path: Path) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure

    from fluxlib.plots import paper_figure, style

    with matplotlib.style.context(style.STYLE), writing(path) as target:
        figure = Figure(figsize=style.figure_size(2))
        paper_figure(figure.subplots(1, 2), study)
        figure.savefig(target, dpi=130)


def _notebooks(options: argparse.Namespace) -> None:
    files = dict(copy_course(options.folder.expanduser()))
    skipped = [file for file, copied in files.items() if not copied]
    for file in skipped:
        print(f"skipped {file}: it exists already")
    print(f"Copied {len(files) - len(skipped)} files to {options.folder}, skipped {len(skipped)}.")
    print(f'Start with: jupyter lab "{options.folder / "00_start_here.ipynb"}"')
