"""The commands that hand the course out."""

import argparse
from pathlib import Path

from mseteach.cli.common import Commands, add_command, say
from mseteach.support.errors import counted


def _lab(options: argparse.Namespace) -> int:
    import webbrowser

    from mseteach.course.handout import START_PAGE, hand_out, open_lab, running_lab

    folder, arguments = Path(options.folder).expanduser(), options.jupyter_arguments
    changes = hand_out(folder, options.solutions)
    for sentence in changes.news:
        say(sentence)
    copied = changes.added + changes.replaced
    kept = len(changes.places) - copied
    say(
        f"The course is in {folder.resolve()}: {counted(copied, 'file')} copied, {kept} of yours kept."
    )
    if options.copy_only:
        return 0
    # Two servers on one folder would save over each other's notebooks.
    if set(arguments) <= {"--no-browser"} and (address := running_lab(folder)):
        say(f"It is already open, from another window, at {address}")
        if not arguments:
            webbrowser.open(address)
        return 0
    say("Starting JupyterLab. Keep this window open; if no browser opens, use the address below.")
    return open_lab(folder, arguments, changes.places.get(START_PAGE, START_PAGE))


def _bundle(options: argparse.Namespace) -> None:
    from mseteach.course.bundle import make_bundle

    folder = Path(options.folder).expanduser()
    say(make_bundle(folder, options.platform, options.python))


def add_commands(commands: Commands) -> None:
    """Declare these commands and their arguments."""
    add = add_command(
        commands,
        _lab,
        "Copy or update the course, and open it. Arguments after -- go to JupyterLab.",
    )
    add("folder", nargs="?", default="my-course", metavar="DIR", help="default: my-course")
    add("--solutions", action="store_true", help="copy the worked solutions too")
    add("--copy-only", action="store_true", help="do not start JupyterLab")

    add = add_command(commands, _bundle, "Make a folder that installs the course with no internet.")
    add("folder", metavar="DIR", help="a new or empty folder")
    systems = ("windows", "macos", "macos-intel", "linux")
    add("--platform", choices=systems, help="the laptops' system; default: this computer's")
    add("--python", metavar="3.13", help="the laptops' version of Python; default: this one")
