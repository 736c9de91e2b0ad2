"""Time and peak memory of each notebook's kernel (Linux): python -m benchmarks.notebooks

The baseline is a notebook that only imports mseteach and its plots.
"""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import nbclient
import nbformat

from mseteach.course.handout import copy_course

PEAK = "print([row for row in open('/proc/self/status') if 'VmHWM' in row][0].split()[1])"


def measure(cells: list[Any], folder: Path) -> tuple[float, float]:
    notebook = nbformat.v4.new_notebook(cells=[*cells, nbformat.v4.new_code_cell(PEAK)])
    start = perf_counter()
    nbclient.NotebookClient(notebook).execute(cwd=str(folder), stderr=subprocess.DEVNULL)
    return perf_counter() - start, int(notebook.cells[-1].outputs[0].text) / 1024


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        copy_course(course := Path(scratch), solutions=True)
        base = measure([nbformat.v4.new_code_cell("import mseteach.plots")], course)
        print(f"Baseline: {base[0]:.1f} s, {base[1]:.0f} MB")
        for file in sorted(course.rglob("*.ipynb")):
            seconds, megabytes = measure(nbformat.read(file, 4).cells, file.parent)
            print(
                f"{file.relative_to(course)}: {seconds:.1f} s ({seconds / base[0]:.1f}x), "
                f"{megabytes:.0f} MB ({megabytes / base[1]:.1f}x)"
            )
