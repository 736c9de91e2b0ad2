"""Binder's steps, and an install from a git URL, in a new environment outside the checkout."""

import os
import subprocess
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CHECK = """
import mseteach as mse, nbclient, nbformat, sys
assert mse.__file__.startswith(sys.prefix), mse.__file__
nbclient.execute(nbformat.read(sys.argv[1] + "/notebooks/00-start.ipynb", 4), cwd=sys.argv[1])
"""


@pytest.mark.skipif(not os.environ.get("CI"), reason="downloads packages; set CI=true to run it")
def test_binder_steps_and_a_git_install_give_a_working_course(tmp_path):
    clone, programs = tmp_path / "clone", tmp_path / "env" / "bin"
    venv.create(programs.parent, with_pip=True)
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}

    def call(*command, cwd=tmp_path):
        subprocess.run(command, cwd=cwd, env=environment, check=True)

    call("git", "clone", "--quiet", ROOT, clone)
    call("pip", "install", "--quiet", "--no-compile", "-r", clone / "binder/requirements.txt")
    call("bash", "binder/postBuild", cwd=clone)  # pip builds the wheel and installs from it
    call("pip", "check")
    call("python", "-c", CHECK, clone / "my-course")

    call("pip", "uninstall", "--quiet", "--yes", "mseteach")
    call("pip", "install", "--quiet", f"git+{clone.as_uri()}")
    call("mseteach", "lab", "from git é", "--copy-only")
    call("python", "-c", CHECK, "from git é")
