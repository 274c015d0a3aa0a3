"""The crate names options and fields as JavaScript does. Here they are in snake_case."""

import re
from typing import Any

from ._options import Options


def snake(name: str) -> str:
    return re.sub(r"[A-Z]", lambda letter: f"_{letter[0].lower()}", name)


def camel(name: str) -> str:
    return re.sub(r"_([a-z])", lambda letter: letter[1].upper(), name)


# What reading takes is no part of `Options`.
_OPTIONS = re.compile(rf"\b({'|'.join(map(camel, [*Options.__annotations__, 'max_points']))})\b")


def snake_keys(fields: dict[str, Any]) -> dict[str, Any]:
    """For `json.loads`."""
    return {snake(name): value for name, value in fields.items()}


def sentence(text: str) -> str:
    """What a message quotes from a file stays as it is."""
    parts = text.split('"')
    parts[::2] = [_OPTIONS.sub(lambda name: snake(name[0]), part) for part in parts[::2]]
    return '"'.join(parts)
