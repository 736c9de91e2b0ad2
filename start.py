"""Set up mseteach in .venv beside this file, then open the course or run the tests.

python start.py [DIR] [-- JUPYTER_ARGS]    open the course, in my-course or DIR
python start.py --app [DIR] [-- ARGS]      open the panels as a web page with no code
python start.py mseteach COMMAND ...       run one of the package's commands
python start.py test [PYTEST_ARGS]         run every check
"""

import sys

# Even Python 2 can read this file, so that it gets as far as the message.
if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(
            "mseteach needs Python 3.11 or later, and this is " + sys.version.split()[0] + ": "
            "try `python3 start.py`, or install a newer Python from python.org."
        )
    if sys.argv[1:] in (["-h"], ["--help"]):
        print(__doc__)
        sys.exit()

    from pathlib import Path

    root = Path(__file__).resolve().parent
    # The package cannot be imported until its libraries are installed, but this part of it can.
    sys.path.append(str(root / "mseteach" / "course"))
    from starter import checkout, processes

    processes.exit_plainly(lambda: checkout.main(root, sys.argv[1:]))
