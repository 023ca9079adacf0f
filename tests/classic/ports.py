"""Builds the Fortran again with other flags, to stand for someone's port."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

SOURCES = Path(__file__).parents[2] / "fortran" / "classic"
GFORTRAN = shutil.which(os.environ.get("FC", "gfortran").strip('"'))

needs_gfortran = pytest.mark.skipif(not GFORTRAN, reason="needs gfortran")


def run(folder, *command, text=None):
    return subprocess.run(command, cwd=folder, input=text, text=True, capture_output=True, check=True).stdout


def build_port(folder, *flags, sources=SOURCES):
    """A function from test vectors to the port's results."""
    files = *sources.rglob("*.f90"), Path(__file__).with_name("port.f90")
    run(folder, GFORTRAN, "-Wno-align-commons", *flags, "-c", *files)
    run(folder, GFORTRAN, *flags, "-o", "port", *folder.glob("*.o"))
    return lambda vectors: run(folder, folder / "port", text=vectors)
