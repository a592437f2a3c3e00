"""Commands written so that the user's own shell reads them back as they were meant."""

import re
import shlex
import sys
from collections.abc import Sequence
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]


def users_shell() -> Shell:
    """On Windows, the shell that this process descends from. PowerShell is the usual one there."""
    if sys.platform != "win32":
        return "posix"
    import psutil

    try:
        return shell_among([parent.name() for parent in psutil.Process().parents()])
    except psutil.Error:
        return "powershell"


def shell_among(programs: Sequence[str]) -> Shell:
    """The first shell among the names of Windows programs."""
    known: dict[str, Shell] = {"cmd": "cmd", "powershell": "powershell", "pwsh": "powershell"}
    known |= dict.fromkeys(("bash", "sh", "zsh"), "posix")
    names = (program.lower().removesuffix(".exe") for program in programs)
    return next((known[name] for name in names if name in known), "powershell")


def command_line(words: Sequence[str], shell: Shell) -> str:
    if shell == "posix":
        return shlex.join(words)
    if shell == "cmd":
        return " ".join(map(_for_cmd, words))
    line = " ".join(map(_for_powershell, words))
    # PowerShell would only print a quoted program's name.
    return f"& {line}" if line.startswith("'") else line


def _for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w.:\\/=+-]+", word):
        return word
    # Backslashes count double before a quote. %NAME% is replaced even inside quotes, so each % steps outside them.
    pieces = (re.sub(r'(\\*)("|$)', r"\1\1\2\2", piece) for piece in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)


def _for_powershell(word: str) -> str:
    # It splits -a.b in two, and takes typographic quotes for plain ones.
    if re.fullmatch(r"--[\w-]+|-\w+|[\w.\\/][\w.:\\/=+-]*", word):
        return word
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
