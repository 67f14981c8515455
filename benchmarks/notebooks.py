"""Run each notebook on one core, and report its time and its kernel's peak memory. Linux only.

python benchmarks/notebooks.py
"""

import os
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parent.parent / "notebooks"
PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"

if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for path in sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, 4)
        notebook.cells.append(nbformat.v4.new_code_cell(PEAK))
        start = time.perf_counter()
        NotebookClient(notebook, resources={"metadata": {"path": FOLDER}}).execute()
        peak = int(notebook.cells[-1].outputs[0].text) * 1024 / 1e9
        print(f"{path.stem:28}{time.perf_counter() - start:5.0f} s{peak:6.2f} GB", flush=True)
