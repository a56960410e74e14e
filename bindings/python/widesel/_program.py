"""Finding the program, and running it."""

import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

__version__ = "0.2.0"


class WideselError(ValueError):
    """The program is missing, or has refused its input."""


class WideselWarning(UserWarning):
    """The program has made a guess, or doubts its result."""


@dataclass
class Options:
    """program is the path of the program. Unlike WIDESEL_PROGRAM, it does not reach other processes, such as joblib's."""

    program: str | os.PathLike[str] | None = None


options = Options()


def find_program() -> str:
    """Return the program that the options name, or else the one beside the package, or else the one on the PATH."""
    chosen = options.program or os.environ.get("WIDESEL_PROGRAM")
    if chosen:
        found = shutil.which(Path(chosen).expanduser().absolute())
        if found is None:
            raise WideselError(f"widesel.options.program, or WIDESEL_PROGRAM, is {os.fspath(chosen)!r}, which is no program")
        return os.fspath(found)
    found = shutil.which("widesel", path=Path(__file__).with_name("bin")) or shutil.which("widesel")
    if found is None:
        raise WideselError("the widesel program is not installed: put it on the PATH, or set widesel.options.program")
    return found


def run(arguments: Sequence[str], folder: Path) -> list[str]:
    """Return the lines of a command's output, and raise its warnings and errors."""
    if any("\0" in argument for argument in arguments):
        raise WideselError("an argument holds a zero byte")
    program, request = find_program(), folder / "arguments"
    request.write_bytes(b"".join(argument.encode(errors="surrogateescape") + b"\0" for argument in arguments))
    with subprocess.Popen([program, "call", request], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          encoding="utf-8", errors="replace") as process:
        try:
            assert process.stdout is not None
            check_version(process.stdout.readline(), program)
            events = listen(process.stdout)
        except BaseException:
            process.terminate()
            process.wait()
            raise

    def plain(text: str) -> str:
        """Call the scratch files after the arguments that they hold."""
        return text.replace(str(folder / "X.npy"), "X").replace(f"{folder}{os.sep}", "")

    for text in events["warning"]:
        warnings.warn(plain(text), WideselWarning, stacklevel=2)
    if events["exit"] != ["0"]:
        raise WideselError(plain("\n".join(events["error"])) or "the widesel program was killed, perhaps for lack of memory")
    return events["output"]


def check_version(greeting: str, program: str) -> None:
    found = re.match(r"widesel\t(\d+)\.(\d+)\.(\d+)", greeting)
    if found is None or [*map(int, found.groups())] < [*map(int, __version__.split("."))]:
        raise WideselError(f"{program} is not widesel of version {__version__} or later: upgrade it, or set widesel.options.program")


def listen(lines: Iterable[str]) -> defaultdict[str, list[str]]:
    """Collect the events by their kind, and show the progress of a run that lasts."""
    events = defaultdict(list)
    in_place = sys.stderr is not None and sys.stderr.isatty() or "ipykernel" in sys.modules
    due, shown = time.monotonic() + 1, ""
    try:
        for line in lines:
            kind, _, text = line.rstrip("\n").partition("\t")
            if kind != "progress":
                events[kind].append(text)
            elif text not in ("", shown) and time.monotonic() > due:
                print(f"\r{text:{len(shown)}}" if in_place else f"{text}\n", end="", file=sys.stderr, flush=True)
                due, shown = time.monotonic() + (0 if in_place else 20), text
    finally:
        if in_place and shown:
            print(f"\r{'':{len(shown)}}\r", end="", file=sys.stderr, flush=True)
    return events
