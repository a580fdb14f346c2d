"""The libraries that only one output needs."""

from importlib.util import find_spec

from rtbci.errors import RtbciError


def require(module: str, package: str, extra: str) -> None:
    if find_spec(module) is None:
        raise RtbciError(
            f"`rtbci forward {extra}` needs {package}. Run `pip install {package}`, or install "
            f"rtbci with its extra `{extra}`."
        )
