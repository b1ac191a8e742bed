"""The library's options as they are typed on the command line, for its messages."""

import shlex

_UNLIKE = {
    **{f"{name}s": f"--{name}" for name in ("label", "rel", "seed", "member", "root")},
    "password": "NEO4J_PASSWORD",
    "write_tables": "--tables",
    "docs/graphs.md": "--help",
}


def of_field(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def words(name: str, value: object) -> list[str]:
    flag = _UNLIKE.get(name, of_field(name))
    if name == "existing":
        return [f"--{value}"]
    if value is None or value is True:
        return [flag]
    values = list(map(str, value if isinstance(value, list) else [value]))
    if name == "columns":
        return [flag, ",".join(values)]
    return [word for each in values for word in (flag, each)]


def spelled(name: str, value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"--param {key}={each}" for key, each in value.items())
    return shlex.join(words(name, value))
