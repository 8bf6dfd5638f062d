"""The kinds of option that most commands have."""

from argparse import ArgumentParser
from pathlib import Path


def add_integer(parser: ArgumentParser, flag: str, default: int, purpose: str) -> None:
    text = f"{purpose} (default: {default})"
    parser.add_argument(flag, metavar="N", type=int, default=default, help=text)


def add_out_folder(
    parser: ArgumentParser, contents: str, default: str | None = None, *, otherwise: str = ""
) -> None:
    """`otherwise` says what happens without the option, where no one folder is the `default`."""
    shown = default or otherwise or "a folder in out/, named after the settings"
    text = f"for {contents} (default: {shown})"
    parser.add_argument("--out", metavar="DIR", type=Path, default=default, help=text)
