"""The command that makes the course into a website."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from mseteach.cli.common import Commands, add_command, say
from mseteach.support.errors import InputError

_EXTRA = {"bs4": "beautifulsoup4", "furo": "furo", "myst_parser": "myst-parser", "sphinx": "sphinx"}
"""The modules of the `site` extra, and their packages."""


def _site(options: argparse.Namespace) -> None:
    if not all(map(find_spec, _EXTRA)):
        # A plain `python` is seldom the one in .venv, and a bundle has no folder to install from.
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(
            "The website needs the libraries of the `site` extra. Install them with: "
            f"{python} -m pip install {' '.join(_EXTRA.values())}"
        )
    from mseteach.course.handout import material
    from mseteach.course.website.making import make_site

    say(f"Done. Open {make_site(material(), options.folder.expanduser(), say)} in a browser.")


def add_commands(commands: Commands) -> None:
    """Declare this command and its arguments."""
    add = add_command(
        commands, _site, "Run the notebooks, and write the course as a website that works offline."
    )
    add("folder", type=Path, metavar="DIR", help="the website opens at DIR/index.html")
