"""The programs that were written against each release keep running."""

import subprocess
import sys
from pathlib import Path

RELEASES = Path(__file__).parents[2] / "hyperlb-cli" / "tests" / "released"


def test_each_released_program_runs():
    programs = sorted(RELEASES.glob("*/program.py"))
    assert programs
    for program in programs:
        output = subprocess.check_output([sys.executable, program], cwd=program.parent, text=True)
        assert output == "the released Python program runs\n"
